"""Optimal vaccination in an SEIR model, against a compiled forward-backward sweep."""

import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any, Callable

import baseline
import numpy as np
from tables import header, row

import fracalib

BETA, SIGMA, GAMMA = 0.5, 0.25, 0.15
START = np.array([0.99, 0.0, 0.01])
DAYS, PRICE, MOST = 120.0, 50.0, 0.1
# Both sides' controls are judged by one solve, on a mesh much finer than either.
JUDGE_STEPS = 2**16
# Each side halves its steps until the cost changes by less than this share.
SETTLED = 1e-6
MODEL = f"""
[parameters]
u = 0
[states]
S = {{ initial = {START[0]}, rate = "-{BETA}*S*I - u*S" }}
E = {{ initial = {START[1]}, rate = "{BETA}*S*I - {SIGMA}*E" }}
I = {{ initial = {START[2]}, rate = "{SIGMA}*E - {GAMMA}*I" }}
"""


def _states(y: Any, u: Any, row: int, rates: Any) -> None:
    infection = BETA * y[0] * y[2]
    rates[0] = -infection - u[row] * y[0]
    rates[1] = infection - SIGMA * y[1]
    rates[2] = SIGMA * y[1] - GAMMA * y[2]


def _costates(costate: Any, known: Any, row: int, rates: Any) -> None:
    """In reversed time, where they are a Caputo problem that starts from 0."""
    susceptible, _, infectious, u = known[row]
    gain = BETA * (costate[1] - costate[0])
    rates[0] = gain * infectious - u * costate[0]
    rates[1] = SIGMA * (costate[2] - costate[1])
    rates[2] = 1 + gain * susceptible - GAMMA * costate[2]


states = baseline.compiled(_states)
costates = baseline.compiled(_costates)
pece = baseline.pece


def _cost_of(u: Any, order: float) -> float:
    steps = len(u) - 1
    running = pece(states, START, u, order, steps, DAYS / steps)[:, 2] + PRICE / 2 * u**2
    return float((running.sum() - (running[0] + running[-1]) / 2) * DAYS / steps)


def _sweep(order: float, steps: int) -> Any:
    """Each pass moves the control halfway to what Pontryagin's principle asks."""
    u = np.zeros(steps + 1)
    for _ in range(300):
        y = pece(states, START, u, order, steps, DAYS / steps)
        known = np.ascontiguousarray(np.column_stack((y, u))[::-1])
        costate = pece(costates, np.zeros(3), known, order, steps, DAYS / steps)[::-1]
        wanted = np.minimum(np.maximum(costate[:, 0] * y[:, 0] / PRICE, 0.0), MOST)
        if np.abs(wanted - u).sum() <= 1e-3 * np.abs(u).sum():
            return u
        u += (wanted - u) / 2
    return u * np.nan


cost_of = baseline.compiled(_cost_of)
sweep = baseline.compiled(_sweep)


def judged(u: Any, order: float) -> float:
    """Richardson's extrapolation, from the method's known order."""
    coarse, fine = (
        cost_of(np.interp(np.linspace(0, 1, steps + 1), np.linspace(0, 1, len(u)), u), order)
        for steps in (JUDGE_STEPS // 2, JUDGE_STEPS))
    return float(fine + (fine - coarse) / (2 ** (1 + order) - 1))


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    seconds = []
    for _ in range(3):
        began = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - began)
    return median(seconds), result


def race(model: Path, order: float) -> None:
    ours, found = timed(lambda: fracalib.control(
        model=model, set={"order": order}, control={"u": (0, MOST)}, cost=f"I + {PRICE / 2}*u^2",
        to=DAYS, threads=1))
    our_cost = judged(np.array(found.controls.u.value), order)
    steps, change, stated = 64, np.inf, np.inf
    while change > SETTLED:
        steps *= 2
        coarse, stated = stated, cost_of(sweep(order, steps), order)
        change = abs(coarse / stated - 1)
    theirs, u = timed(lambda: sweep(order, steps))
    row(order, f"{1000 * ours:.0f} ms, {found.cost:.8f}, {our_cost:.8f}", steps,
        f"{1000 * theirs:.0f} ms, {stated:.8f}, {judged(u, order):.8f}", f"{theirs / ours:.0f}")
    quick, u = timed(lambda: sweep(order, 256))
    row(order, "", 256, f"{1000 * quick:.1f} ms, {cost_of(u, order):.8f}, {judged(u, order):.8f}",
        f"{quick / ours:.2f}")


def against_sweep() -> None:
    header("Optimal control: the time, the cost stated, and the true cost of that control",
           "order", "fracalib", "steps", "sweep", "ratio")
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder) / "seir.toml"
        model.write_text(MODEL)
        for order in (0.6, 0.8, 0.95):
            race(model, order)
