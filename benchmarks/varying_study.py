"""How often the band of a varying parameter, and the order beside it, are right."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any, Callable

import numpy as np
from tables import header, row

import fracalib

OUTBREAKS = 200
STUDY: dict[str, Any] = {"model": "sir", "observe": "increase(cumulative)", "loss": "negbin",
                         "vary": "beta", "threads": 1}
KNOWN = {"N": 1e5, "init.I": 50}


def outbreak(random: Any, beta: str, order: float, days: int) -> tuple[Any, Any]:
    run = fracalib.simulate(model="sir", set={**KNOWN, "beta": beta, "gamma": 0.2, "order": order},
                            times=range(0, days + 1, 2))
    means = np.maximum(np.diff(run.cumulative), 0)
    return run.t[1:], random.poisson(means * random.gamma(20, 1 / 20, len(means)))


def band_covers(seed: int) -> float:
    random = np.random.default_rng(seed)
    size, period, phase = random.uniform([0.1, 50, 0], [0.3, 120, 6.28])
    data = outbreak(random, f"0.26 * exp({size} * sin(2*pi*t / {period} + {phase}))", 1, 120)
    beta = fracalib.fit(data, set={**KNOWN, "gamma": 0.2, "order": 1}, **STUDY).varying.beta
    truth = 0.26 * np.exp(size * np.sin(2 * np.pi * np.array(beta.t) / period + phase))
    return float(np.mean((beta.lower <= truth) & (truth <= beta.upper)))


def comparison(seed: int, order: float, known: dict[str, float]) -> tuple[bool, bool]:
    """Whether a fractional order is supported, and whether its interval covers the truth."""
    random = np.random.default_rng(seed)
    fall, middle = random.uniform([0.15, 15], [0.35, 40])
    shape = [f"1 / (1 + exp(({middle} - t) / 5))", "t / 80", "1 - exp(-t / 20)"][seed % 3]
    data = outbreak(random, f"0.45 * (1 - {fall} * ({shape}))", order, 80)
    result = fracalib.compare(data, set={**KNOWN, **known}, **STUDY)
    free = next(fit for fit in result.candidates if fit.parameters.order.free)
    lower, upper = free.parameters.order.interval
    return result.order_tests[0].supported is True, lower <= order <= upper


def shares(question: Callable[[int], Any]) -> Any:
    with ThreadPoolExecutor() as pool:
        return np.mean(list(pool.map(question, range(OUTBREAKS))), axis=0)


def study() -> None:
    header(f"{OUTBREAKS} outbreaks whose beta swings", "times at which the 95% band covers it")
    row(f"{shares(band_covers):.1%}")
    header(f"{OUTBREAKS} outbreaks whose beta falls by 15% to 35%", "true order", "gamma",
           "a fractional order is supported", "the 95% interval covers the order")
    gammas: dict[str, dict[str, float]] = {"known": {"gamma": 0.2}, "free": {}}
    for order in (1, 0.8):
        for name, known in gammas.items():
            found = shares(lambda seed: comparison(seed, order, known))
            row(order, name, *(f"{share:.1%}" for share in found))
