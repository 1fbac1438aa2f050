"""Dwell times and delays: what they cost, and how often their intervals hold the truth."""

import functools
import tempfile
import timeit
from pathlib import Path
from typing import Any, Callable

import numpy as np
from baseline import compiled
from scipy.optimize import least_squares
from scipy.special import gammaincc
from tables import header, row

import fracalib

POPULATION = 1e5
FIRST_CASES = 10.0
DEVIATION = 3.0
DAYS = np.arange(1.0, 101)
STAY = 5.0
# The transmission rates of outbreaks that fill so many days.
OUTBREAK_OF = {100: 0.4, 365: 0.24}
START = {"beta": 0.3, "stay": 6.0}
MODEL = f"""[parameters]
beta = {{ value = 0.4, min = 0.05, max = 5, free = true }}
stay = {{ value = 5, min = 2, max = 20, free = true }}
waning = 0
order = 1
[states]
S = {{ initial = {POPULATION - FIRST_CASES} }}
I = {{ initial = {FIRST_CASES} }}
R = {{ initial = 0 }}
[flows]
infection = {{ from = "S", to = "I", rate = "beta * S * I / {POPULATION}" }}
loss = {{ from = "R", to = "S", rate = "waning * R" }}
recovery = {{ from = "I", to = "R", %s }}
"""
RECOVERIES = {
    "a rate": 'rate = "I / stay"',
    "exponential": 'after = "exponential(mean=stay)"',
    "gamma": f'after = "gamma(mean=stay, sd={DEVIATION})"',
    "lognormal": f'after = "lognormal(mean=stay, sd={DEVIATION})"',
    "Weibull": f'after = "weibull(mean=stay, sd={DEVIATION})"',
    "Mittag-Leffler": 'after = "mittag_leffler(order=0.8, scale=stay)"',
    "fixed": 'after = "fixed(time=stay)"',
}
OUTBREAKS = 200


def least_seconds(work: Callable[[], Any]) -> float:
    return min(timeit.repeat(work, number=1, repeat=5))


def model_file(folder: Path, recovery: str) -> Path:
    path = folder / f"{recovery}.toml"
    path.write_text(MODEL % RECOVERIES[recovery])
    return path


def ill_of(model: Path, days: int, tolerance: float) -> Any:
    return fracalib.simulate(model=model, times=np.arange(1.0, days + 1), tolerance=tolerance,
                             set={"beta": OUTBREAK_OF[days]})["I"]


def noisy_cases(model: Path, days: int) -> Any:
    ill = ill_of(model, days, 1e-7)
    return ill + np.random.default_rng(1).normal(0, 0.01 * ill.max(), len(ill))


def quickest_fit(model: Path, cases: Any, **options: Any) -> Any:
    fits = [fracalib.fit((np.arange(1.0, len(cases) + 1), cases), model=model, observe="I",
                         threads=1, start=START, **options) for _ in range(25)]
    return min(fits, key=lambda fit: float(fit.timing.seconds))


def _trapezoid(beta: float, remaining: Any, step: float) -> Any:
    """I is the first cases and the infections since, each times the share that remains."""
    steps = len(remaining) - 1
    backwards = remaining[::-1].copy()
    ill, infections = np.empty(steps + 1), np.empty(steps + 1)
    susceptible, ill[0] = POPULATION - FIRST_CASES, FIRST_CASES
    infections[0] = beta * susceptible * ill[0] / POPULATION
    for n in range(1, steps + 1):
        weights, past = backwards[steps - n:steps], 0.0
        for j in range(n):
            past += weights[j] * infections[j]
        known = (FIRST_CASES - step / 2 * infections[0]) * remaining[n] + step * past
        susceptible -= step / 2 * infections[n - 1]
        rate = infections[n - 1]
        for _ in range(4):
            rate = beta * (susceptible - step / 2 * rate) * (known + step / 2 * rate) / POPULATION
        susceptible -= step / 2 * rate
        ill[n], infections[n] = known + step / 2 * rate, rate
    return ill


trapezoid = compiled(_trapezoid)


def ill_by_trapezoid(values: Any, days: int, per_day: int) -> Any:
    beta, stay = values
    ages = np.arange(days * per_day + 1) / per_day
    remaining = gammaincc((stay / DEVIATION) ** 2, ages * stay / DEVIATION**2)
    return trapezoid(beta, remaining, 1 / per_day)[per_day::per_day]


def race(model: Path, days: int) -> None:
    """Each side takes the longest step, or the loosest tolerance, that errs by under 1e-4."""
    right = ill_of(model, days, 1e-11)

    def is_good(ill: Any) -> bool:
        return bool(np.abs(ill - right).max() < 1e-4 * right.max())

    per_day = next(count for count in range(1, 1000)
                   if is_good(ill_by_trapezoid((OUTBREAK_OF[days], STAY), days, count)))
    tolerance = next(each for each in (1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 1e-7)
                     if is_good(ill_of(model, days, each)))
    cases = noisy_cases(model, days)
    theirs = functools.partial(
        least_squares, lambda x: ill_by_trapezoid(x, days, per_day) - cases, [*START.values()],
        bounds=([0.05, 2], [5, 20]), x_scale="jac")
    ours = quickest_fit(model, cases, starts=1, tolerance=tolerance)
    slow, quick = least_seconds(theirs), ours.timing.seconds
    row(days, f"{1000 * quick:.2f} ms, {tolerance:g}, {ours.parameters.stay.value:.4f}",
        f"{1000 * slow:.0f} ms, {per_day}, {theirs().x[1]:.4f}", f"{slow / quick:.0f}")


def costs() -> None:
    with tempfile.TemporaryDirectory() as name:
        models = {recovery: model_file(Path(name), recovery) for recovery in RECOVERIES}
        fits = {recovery: quickest_fit(model, noisy_cases(model, 100)).timing.seconds
                for recovery, model in models.items()}
        header("A default fit of SIR to 100 days, and a simulation with seasons and waning",
               "recovery", "the fit", "over exponential", "over a rate", "30 years", "300 years",
               "ratio")
        for recovery, model in models.items():
            short, long = (least_seconds(functools.partial(
                fracalib.simulate, model=model, times=[365 * years],
                set={"waning": 0.01, "beta": "0.4 + 0.1*cos(2*pi*t/365)"}))
                for years in (30, 300))
            row(recovery, f"{1000 * fits[recovery]:.2f} ms",
                *(f"{fits[recovery] / fits[other]:.1f}" for other in ("exponential", "a rate")),
                f"{1000 * short:.1f} ms", f"{1000 * long:.1f} ms", f"{long / short:.1f}")
        header("A fit with a gamma stay from one start: time, tolerance or steps a day, stay found",
               "days", "fracalib", "trapezoidal rule", "ratio")
        for days in OUTBREAK_OF:
            race(models["gamma"], days)


def coverage() -> None:
    """The deaths come a gamma delay after the cases, and both are counted with noise."""
    header(f"Coverage of the 95% interval of a delay's mean, in {OUTBREAKS} outbreaks", "counts",
           "coverage")
    with tempfile.TemporaryDirectory() as name:
        model = model_file(Path(name), "gamma")
        model.write_text(model.read_text() + "[outputs]\nfatal = '0.02 * total.infection'\n"
                         "deaths = 'delayed(fatal, gamma(mean=15, sd=6))'")
        truth = fracalib.simulate(model=model, times=np.arange(0.0, len(DAYS) + 1))
        means = np.maximum([np.diff(truth["total.infection"]), np.diff(truth["deaths"])], 0)
        for loss in ("poisson", "negbin"):
            covered = 0
            for seed in range(OUTBREAKS):
                random = np.random.default_rng(seed)
                cases, deaths = (random.poisson(means) if loss == "poisson" else
                                 random.negative_binomial(20, 20 / (20 + means)))
                low, high = fracalib.fit(
                    {"day": DAYS, "cases": cases, "deaths": deaths}, model=model, loss=loss,
                    observe=["increase(total.infection)=cases", "increase(fatal)=deaths"],
                    delay="fatal=gamma(mean=wait, sd=spread)",
                    free=["beta", "stay", "wait=3:40", "spread=1:20"]).parameters.wait.interval
                covered += low <= 15 <= high
            row(loss, f"{100 * covered / OUTBREAKS:.1f}%")
