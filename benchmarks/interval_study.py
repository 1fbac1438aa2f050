"""Do the intervals cover the truth, and does the test of the order keep its level?"""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from tables import header, row

import fracalib

OUTBREAKS = 500
ROWS = 40
DISPERSION = 20
PRIOR_WIDTH = 0.1
ORDERS = (0.6, 0.8, 1)
KINDS = ("small counts", "large counts", "weights", "a prior")


@dataclass(frozen=True)
class Epidemic:
    model: str
    total: str  # the output whose increase is counted
    size: str
    start: str
    rates: dict[str, float]
    estimates_size: bool


EPIDEMICS = (Epidemic("sir", "cumulative", "N", "init.I", {"beta": 0.42, "gamma": 0.2}, False),
             Epidemic("logistic", "y", "K", "init.y", {"rho": 0.25}, True))


class Cell:
    """One model, order and kind of data, seen until new cases are down to a quarter."""

    def __init__(self, epidemic: Epidemic, order: float, kind: str) -> None:
        self.kind = kind
        self.rate, *others = epidemic.rates
        self.with_prior = (others or [epidemic.size])[0]
        size: dict[str, float] = {epidemic.size: 500 if kind == "small counts" else 1e5}
        known: dict[str, float] = {epidemic.start: 1}
        if not epidemic.estimates_size:
            known |= size
        self.truth = {**epidemic.rates, **size, **known, "order": order}
        target = f"increase({epidemic.total})"

        def totals(end: float, steps: int) -> Any:
            times = np.linspace(0, end, steps + 1)
            run = fracalib.simulate(model=epidemic.model, set=self.truth, times=list(times),
                                    tolerance=1e-10)
            return run[epidemic.total]

        daily = np.diff(totals(400, 400))
        top = int(np.argmax(daily))
        end = top + int(np.argmax(daily[top:] < daily[top] / 4))
        self.times = np.linspace(0, end, ROWS + 1)[1:]
        self.means = np.diff(totals(end, ROWS))
        fine = totals(end, 500 * ROWS)
        self.peak_time = (500 + int(np.argmax(fine[500:] - fine[:-500]))) * end / (500 * ROWS)
        self.study: dict[str, Any] = {
            "model": epidemic.model, "set": known, "observe": f"{target}=cases", "origin": 0,
            "derive": f"when=peak_time({target})", "intervals": "profile"}

    def draw_and_fit(self, random: np.random.Generator) -> Any:
        data: dict[str, Any] = {"t": self.times}
        options: dict[str, Any] = {"loss": "negbin"}
        if self.kind == "small counts":
            data["cases"], options = random.poisson(self.means), {"loss": "poisson"}
        elif self.kind == "weights":
            data["w"], options = np.resize([1.0, 4.0, 16.0], ROWS), {"weight": "w"}
            data["cases"] = random.normal(self.means, 0.1 * self.means.max() / np.sqrt(data["w"]))
        else:
            share = DISPERSION / (DISPERSION + self.means)
            data["cases"] = random.negative_binomial(DISPERSION, share)
        if self.kind == "a prior":
            # An honest prior is off by as much as it says.
            centre = random.normal(np.log(self.truth[self.with_prior]), PRIOR_WIDTH)
            options["prior"] = f"{self.with_prior}=lognormal({centre},{PRIOR_WIDTH})"
        return fracalib.fit(data, **self.study, **options)


def covers(interval: Any, truth: float) -> bool:
    """An open end is None. A missing interval covers nothing."""
    if not interval:
        return False
    lower, upper = interval
    return bool((lower is None or lower <= truth) and (upper is None or truth <= upper))


def grid() -> None:
    header(f"How often the 95% profile interval covers the truth, in {OUTBREAKS} outbreaks",
           "model", "order", "data", "the order", "beta or rho", "the peak's time",
           "fits that warn")
    for seed, (epidemic, order, kind) in enumerate(itertools.product(EPIDEMICS, ORDERS, KINDS)):
        cell = Cell(epidemic, order, kind)
        random = np.random.default_rng(seed)
        hits = []
        for _ in range(OUTBREAKS):
            fit = cell.draw_and_fit(random)
            hits.append([covers(fit.parameters["order"].interval, order),
                         covers(fit.parameters[cell.rate].interval, cell.truth[cell.rate]),
                         covers(fit.derived["when"].interval, cell.peak_time), bool(fit.warnings)])
        row(epidemic.model, order, kind, *(f"{share:.1%}" for share in np.mean(hits, axis=0)))


def order_test() -> None:
    known = {"N": 1e5, "init.I": 10}
    header("The test of the order, on negative binomial outbreaks of 40 counts each",
           "true order", "outbreaks", "rejects order 1 at the 5% level")
    for order, seed, count in [(1, 2, OUTBREAKS), (0.8, 1, 100)]:
        truth = {**known, "beta": 0.42, "gamma": 0.2, "order": order}
        run = fracalib.simulate(model="sir", set=truth, times="0:80:2")
        share = DISPERSION / (DISPERSION + np.diff(run.cumulative))
        random = np.random.default_rng(seed)
        tests = [fracalib.compare((run.t[1:], random.negative_binomial(DISPERSION, share)),
                                  model="sir", set=known, observe="increase(cumulative)",
                                  loss="negbin").order_tests[0] for _ in range(count)]
        row(order, count, f"{np.mean([test.supported is True for test in tests]):.1%}")


def coverage() -> None:
    grid()
    order_test()
