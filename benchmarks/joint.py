"""Joint fits of simulated towns: what sharing the order gains, and how the cost grows."""

from statistics import median
from typing import Any

import numpy as np
from tables import header, row

import fracalib

ORDER = 0.8
STUDY: dict[str, Any] = {"model": "sir", "by": "town", "observe": {"I": "ill"}, "loss": "negbin",
                         "set": {"N": "@size", "init.I": 10}}


def towns(count: int) -> dict[str, list[Any]]:
    """Each has 40 negative binomial counts, and its own size and beta."""
    random = np.random.default_rng(1)
    data: dict[str, list[Any]] = {"town": [], "size": [], "day": [], "ill": []}
    for town in range(count):
        size = int(random.integers(20_000, 150_000))
        truth = {"N": size, "init.I": 10, "beta": random.uniform(0.4, 0.7), "gamma": 0.2}
        run = fracalib.simulate(model="sir", set={**truth, "order": ORDER}, times=range(2, 81, 2))
        data["town"] += [f"T{town}"] * len(run.t)
        data["size"] += [size] * len(run.t)
        data["day"] += list(run.t)
        data["ill"] += random.poisson(run["I"] * random.gamma(20, 1 / 20, len(run.t))).tolist()
    return data


def width(fit: Any) -> float:
    lower, upper = fit.parameters.order.interval or (np.nan, np.nan)
    return float(upper - lower)


def joint_fits() -> None:
    header(f"Towns with a shared order of {ORDER} and a beta each", "towns", "order",
           "narrower than the median town alone", "time", "against 30 towns")
    seconds = []
    for count in (30, 300):
        data = towns(count)
        runs = [fracalib.fit(data, each="beta", **STUDY) for _ in range(3)]
        alone = np.nanmedian([width(group) for group in fracalib.batch(data, **STUDY).groups])
        seconds.append(median(run.timing.seconds for run in runs))
        row(count, "{:.4f} to {:.4f}".format(*runs[0].parameters.order.interval),
            f"{alone / width(runs[0]):.1f} times", f"{seconds[-1]:.2f} s",
            f"{seconds[-1] / seconds[0]:.1f}")
