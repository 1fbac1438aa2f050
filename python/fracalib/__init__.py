"""Calibrates epidemic models, and their fractional order, to case data.

Each function is the command of the same name, and takes its options as keywords:

    fracalib.fit("brazil-covid19", model="logistic", set={"K": 3.8e7, "init.y": 1})

`data` is a path, a bundled data set, a study file, a pandas DataFrame or Series, a mapping of
columns, a 2-D array, or a pair of arrays (times, values).

Every call also takes `stop`, a threading.Event that ends it with its best so far, and `progress`,
a function of (task, done, total).
"""

from typing import Any, Union

from . import _core
from ._arguments import Data, Path, columns_of, options_of, subject_of
from ._core import ComputationError, Error, InputError, SearchTask
from ._plugins import Loss, LossInput, Solver, take_parts
from ._problem import Problem
from ._result import Result, SavedFit

__all__ = [
    "ComputationError", "Error", "InputError", "Loss", "LossInput", "Problem", "Result",
    "SavedFit", "SearchTask", "Solver",
    "analyze", "backtest", "batch", "compare", "control", "fit", "load", "reproduce", "scenarios",
    "sensitivity", "simulate", "sweep",
]
__version__ = _core.version

# A study file, a result folder, or the result of a fit, a sweep or a comparison.
Subject = Union[Path, Result]
_USES = ("simulate", "analyze", "scenarios", "sensitivity", "control")


def _run(command: str, subject: Data, options: dict[str, Any]) -> Result:
    parts = take_parts(options)
    if isinstance(subject, Result) and command in _USES:
        parts["fit"] = subject._presentation
        return Result(_core.run(command, "", options_of(options), [], parts))
    return Result(
        _core.run(command, subject_of(subject), options_of(options), columns_of(subject), parts)
    )


def fit(data: Data, **options: Any) -> Result:
    """Calibrates parameters, initial values and orders.

    `loss` may be a function of the arrays (observed, predicted) or (observed, predicted, t),
    or a `Loss`. `model` may be a function or a `Solver`, and `optimizer` a function of a
    `SearchTask`.
    """
    return _run("fit", data, options)


def sweep(data: Data, **options: Any) -> Result:
    """Refits at each of `orders`, or at each value of a parameter in `over`."""
    return _run("sweep", data, options)


def compare(data: Data, **options: Any) -> Result:
    """Ranks the models in the list `model`, each at free order and at order 1."""
    return _run("compare", data, options)


def batch(data: Data, **options: Any) -> Result:
    """Fits each group of `by` alone. The result has a list `groups`, and a table of them."""
    return _run("batch", data, options)


def backtest(data: Data, /, **options: Any) -> Result:
    """Forecasts `forecast` periods from each of `origins`, and scores against what happened.

    After a study file, the keyword `data` is the file to run it on.
    """
    return _run("backtest", data, options)


def load(folder: Path) -> SavedFit:
    """Opens a result folder, for `simulate`, `analyze`, `scenarios`, `sensitivity` or `control`."""
    return SavedFit(folder)


def simulate(study: Subject = "", **options: Any) -> Result:
    """Solves `model` at `times`. The result has an array for t, each state and each output."""
    return _run("simulate", study, options)


def analyze(study: Subject = "", **options: Any) -> Result:
    """Finds the equilibria of `model`, their stability, and R0."""
    return _run("analyze", study, options)


def scenarios(study: Subject = "", **options: Any) -> Result:
    """Compares each `scenario`, such as {"closure": {"beta": "beta/2"}}, with the baseline."""
    return _run("scenarios", study, options)


def sensitivity(study: Subject = "", **options: Any) -> Result:
    """Gives elasticities; and with `range`, such as {"beta": (0.3, 0.9)}, PRCC and Sobol's."""
    return _run("sensitivity", study, options)


def control(study: Subject = "", **options: Any) -> Result:
    """Finds the course of each `control`, such as {"u": (0, 1)}, that minimises `cost` to `to`."""
    return _run("control", study, options)


def reproduce(study: Path = "", **options: Any) -> Result:
    """Sets published figures beside computed ones, for one study or all the bundled ones."""
    return _run("reproduce", study, options)
