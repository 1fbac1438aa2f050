"""What users run today: a compiled predictor-corrector under SciPy's least squares."""

import math
from typing import Any, Callable

import numba
import numpy as np
from scipy.optimize import least_squares

STEP = 0.1
compiled: Callable[[Any], Any] = numba.njit(fastmath=True)


def _logistic(y: Any, p: Any, row: int, rates: Any) -> None:
    rates[0] = p[0] * y[0] * (1 - y[0] / 3.8e7)


def _sir(y: Any, p: Any, row: int, rates: Any) -> None:
    infection = p[0] * y[0] * y[1] / 3.8e7
    rates[0] = -infection
    rates[1] = infection - p[1] * y[1]


def _weighted_sums(first: Any, second: Any, values: Any) -> tuple[float, float]:
    """Both history sums in one pass over contiguous memory, which vectorises."""
    a = b = 0.0
    for j in range(len(values)):
        a += first[j] * values[j]
        b += second[j] * values[j]
    return a, b


weighted_sums = compiled(_weighted_sums)


def _pece(rates: Any, start: Any, p: Any, order: float, steps: int, step: float) -> Any:
    """Diethelm, Ford and Freed's method, with its weights computed once and stored reversed."""
    k = np.arange(steps + 2.0)
    power = k**order
    higher = power * k
    rectangle = (power[1:-1] - power[:-2])[::-1] * (step**order / math.gamma(order + 1))
    scale = step**order / math.gamma(order + 2)
    trapezoid = (higher[2:] - 2 * higher[1:-1] + higher[:-2])[::-1] * scale
    states = len(start)
    y = np.empty((steps + 1, states))
    history = np.empty((states, steps + 1))
    predicted, slope = np.empty(states), np.empty(states)
    y[0] = start
    for n in range(steps):
        rates(y[n], p, n, slope)
        lag = steps - 1 - n
        first = scale * (higher[n] - (n - order) * power[n + 1]) - trapezoid[lag]
        for i in range(states):
            history[i, n] = slope[i]
            a, b = weighted_sums(rectangle[lag:], trapezoid[lag:], history[i, : n + 1])
            predicted[i] = start[i] + a
            y[n + 1, i] = start[i] + b + first * history[i, 0]
        rates(predicted, p, n + 1, slope)
        for i in range(states):
            y[n + 1, i] += scale * slope[i]
    return y


pece = compiled(_pece)
RATES = {"logistic": compiled(_logistic), "sir": compiled(_sir)}


def curve(model: str, x: Any, days: Any) -> Any:
    """The cumulative cases, for the rates and then the order in `x`. SIR needs only S and I."""
    start = np.array([1.0] if model == "logistic" else [3.8e7 - 1, 1.0])
    rows = np.rint(days / STEP).astype(int)
    y = pece(RATES[model], start, x[:-1] ** x[-1], x[-1], rows[-1], STEP)[rows, 0]
    return y if model == "logistic" else 3.8e7 - y


def fit(model: str, start: list[float], days: Any, cases: Any) -> Any:
    count = len(start) - 1
    bounds = ([1e-6] * count + [0.05], [10.0] * count + [1.0])
    return least_squares(
        lambda x: curve(model, x, days) - cases, start, bounds=bounds, x_scale="jac"
    ).x
