"""How often the interval of cases averted holds the truth."""

from typing import Any

import numpy as np
from tables import header, row

import fracalib

OUTBREAKS = 1000
KNOWN = {"N": 1e5, "init.I": 10}
DISPERSION = 20
SEEN_UNTIL = 80
QUESTION = {"scenario": {"closure": {"beta": "beta*if(t < 30, 1, 0.7)"}},
            "derive": {"cases": "at(cumulative, 100)"}, "to": 100}


def averted(subject: Any = "", **options: Any) -> Any:
    found = fracalib.scenarios(subject, **QUESTION, **options)
    return found.scenarios.closure.difference.cases


def coverage(order: float, loss: str, options: dict[str, Any]) -> str:
    truth = {**KNOWN, "beta": 0.42, "gamma": 0.2, "order": order}
    days = np.arange(0, SEEN_UNTIL + 1, 2)
    means = np.diff(fracalib.simulate(model="sir", set=truth, times=days)["cumulative"])
    right = averted(model="sir", set=truth).value
    covered = 0
    for seed in range(OUTBREAKS):
        random = np.random.default_rng(seed)
        counts = (random.poisson(means) if loss == "poisson" else
                  random.negative_binomial(DISPERSION, DISPERSION / (DISPERSION + means)))
        fit = fracalib.fit((days[1:], counts), model="sir", loss=loss, seed=seed + 1,
                           observe="increase(cumulative)",
                           set={**KNOWN, **({"order": 1} if order == 1 else {})}, **options)
        interval = averted(fit).interval
        covered += bool(interval and interval[0] <= right <= interval[1])
    return f"{100 * covered / OUTBREAKS:.1f}%"


def study() -> None:
    header(f"Coverage of the 95% interval of cases averted, in {OUTBREAKS} outbreaks",
           "intervals of the fit", "counts", "order 1, known", "order 0.8, fitted")
    methods: dict[str, dict[str, Any]] = {"wald": {}, "bootstrap": {"replicates": 200}}
    for name, options in methods.items():
        for loss in ("poisson", "negbin"):
            row(name, loss,
                *(coverage(order, loss, {"intervals": name, **options}) for order in (1, 0.8)))
