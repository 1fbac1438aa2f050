"""Sobol indices of a fractional SEIR model, against the baseline under the same design."""

import time
from statistics import median
from typing import Any

import baseline
import numpy as np
from scipy.stats import qmc
from tables import header, row

import fracalib

SAMPLES = 128
PEOPLE = 1e6
FIRST_CASES = 100.0
RANGES = {"beta": (0.3, 0.6), "sigma": (0.1, 0.5), "gamma": (0.1, 0.25), "order": (0.6, 1.0)}


def _seir(y: Any, p: Any, row: int, rates: Any) -> None:
    infection = p[0] * y[0] * y[2] / PEOPLE
    rates[0] = -infection
    rates[1] = infection - p[1] * y[1]
    rates[2] = p[1] * y[1] - p[2] * y[2]


seir = baseline.compiled(_seir)


def cases_by(day: int, x: Any) -> float:
    """The baseline solves only S, E and I, since the cases are the rest of the people."""
    start = np.array([PEOPLE - FIRST_CASES, 0.0, FIRST_CASES])
    steps = round(day / baseline.STEP)
    y = baseline.pece(seir, start, x[:-1] ** x[-1], x[-1], steps, baseline.STEP)
    return float(PEOPLE - y[-1, 0] - y[-1, 1])


def total_indices(day: int) -> Any:
    """Saltelli's design, with Jansen's estimator."""
    count = len(RANGES)
    lower, upper = np.tile(np.array([*RANGES.values()]).T, 2)
    a, b = np.hsplit(qmc.scale(qmc.Sobol(2 * count, seed=1).random(SAMPLES), lower, upper), 2)
    mixed = [np.where(np.arange(count) == i, b, a) for i in range(count)]
    results = np.array([[cases_by(day, x) for x in points] for points in (a, b, *mixed)])
    return ((results[2:] - results[0]) ** 2).mean(axis=1) / (2 * results[:2].var())


def indices() -> None:
    header(f"Sobol indices of the cases by a day, from {SAMPLES} samples on one thread", "day",
           "fracalib", "baseline", "ratio", "total indices", "the baseline's")
    cases_by(1, np.array([0.4, 0.2, 0.2, 0.8]))  # compiles it
    for day in (365, 1108):
        ours = []
        for _ in range(5):
            began = time.perf_counter()
            found = fracalib.sensitivity(
                model="seir", set={"mu": 0, "init.I": FIRST_CASES}, range=RANGES, samples=SAMPLES,
                derive={"cases": f"at(cumulative, {day})"}, to=day, threads=1)
            ours.append(time.perf_counter() - began)
        began = time.perf_counter()
        totals = total_indices(day)
        theirs = time.perf_counter() - began
        row(day, f"{median(ours):.3f} s", f"{theirs:.1f} s", f"{theirs / median(ours):.0f}",
            ", ".join(f"{found.indices.cases[name].total:.2f}" for name in RANGES),
            ", ".join(f"{total:.2f}" for total in totals))
