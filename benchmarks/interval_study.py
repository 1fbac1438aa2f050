"""Do the intervals cover the truth, and does the test of the order keep its level?"""

from typing import Any

import numpy as np
from tables import header, row

import fracalib

OUTBREAKS = 500
DISPERSION = 20
KNOWN = {"N": 1e5, "init.I": 10}
STUDY = {"model": "sir", "set": KNOWN, "observe": "increase(cumulative)", "loss": "negbin"}


def outbreaks(order: float, seed: int) -> list[tuple[Any, Any]]:
    truth = {"beta": 0.42, "gamma": 0.2, "order": order}
    run = fracalib.simulate(model="sir", set={**KNOWN, **truth}, times="0:80:2")
    share = DISPERSION / (DISPERSION + np.diff(run.cumulative))
    random = np.random.default_rng(seed)
    return [(run.t[1:], random.negative_binomial(DISPERSION, share)) for _ in range(OUTBREAKS)]


def covers(interval: Any, truth: float) -> bool:
    return bool(interval) and (interval[0] or 0) <= truth <= (interval[1] or 1)


def coverage() -> None:
    header(f"{OUTBREAKS} negative binomial outbreaks of 40 counts each",
           "true order", "question", "share")
    for method in ("profile", "wald"):
        fits = [fracalib.fit(data, intervals=method, **STUDY) for data in outbreaks(0.8, seed=1)]
        share = np.mean([covers(fit.parameters.order.interval, 0.8) for fit in fits])
        row(0.8, f"the 95% {method} interval covers it", f"{share:.1%}")
    for order, seed, count in [(1, 2, OUTBREAKS), (0.8, 1, 100)]:
        sample = outbreaks(order, seed)[:count]
        tests = [fracalib.compare(data, **STUDY).order_tests[0] for data in sample]
        row(order, f"the test rejects order 1 at the 5% level, of {count}",
            f"{np.mean([test.supported is True for test in tests]):.1%}")
