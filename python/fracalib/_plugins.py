"""Your own solver, loss and optimiser, and the plain forms in which the library calls them."""

import inspect
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Callable, NamedTuple, Optional, Union

import numpy as np
from numpy.typing import NDArray

from ._arguments import is_sequence, text_of
from ._core import InputError, SearchTask

Array = NDArray[np.float64]


class Solver:
    """A model that your own code solves. Pass it, or the bare function, as `model`.

    `function(t, beta, gamma, N=763)` gets the ascending times and each parameter by name. Those
    with no default are free, and start at 1 unless `start` says otherwise. It returns an array
    over the times, one of the shape (times, outputs), or a mapping from outputs to arrays. Where
    it has no solution it may return NaN, or raise ComputationError.

    `derivatives` takes the same arguments, and returns the shape (times, parameters) or
    (times, outputs, parameters). Without it, they are found by differences.

    `parameters` maps names to values, or to None for free, in place of the function's signature.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        outputs: Union[str, Iterable[str]] = "y",
        derivatives: Optional[Callable[..., Any]] = None,
        parameters: Optional[Mapping[str, Optional[float]]] = None,
        name: Optional[str] = None,
    ) -> None:
        self.function = function
        self.outputs = [outputs] if isinstance(outputs, str) else list(outputs)
        self.derivatives = derivatives
        self.parameters = _parameters_of(function) if parameters is None else dict(parameters)
        own_name = getattr(function, "__name__", "")
        self.name = name or (own_name if own_name.isidentifier() else "solver")

    def _plain(self) -> tuple[Any, ...]:
        values = self._checked(self.function, ())
        depth = (len(self.parameters),)
        derivatives = self._checked(self.derivatives, depth) if self.derivatives else None
        return self.name, self.parameters, self.outputs, values, derivatives

    def _checked(
        self, function: Callable[..., Any], depth: tuple[int, ...]
    ) -> Callable[[Array, Array], Array]:
        def call(values: Array, t: Array) -> Array:
            count = len(t)
            result = function(t, **dict(zip(self.parameters, values)))
            if isinstance(result, Mapping):
                result = self._stacked(result)
            array = np.asarray(result, dtype=float)
            shape = (count, len(self.outputs), *depth)
            # The length alone would let a transposed array through.
            if array.shape != shape and (shape[1], array.shape) != (1, (count, *depth)):
                raise InputError(
                    f"the solver {self.name!r} returned the shape {array.shape}, but must return "
                    f"{shape}: a row for each time, and a column for each of {self.outputs}"
                    + (f", by each of {list(self.parameters)}" if depth else "")
                )
            return array

        return call

    def _stacked(self, result: Mapping[str, Any]) -> Any:
        missing = [name for name in self.outputs if name not in result]
        if missing:
            raise InputError(
                f"the solver {self.name!r} returned {list(result)}, but not {missing}. "
                "Name its outputs: fracalib.Solver(function, outputs=[...])."
            )
        return np.stack([result[name] for name in self.outputs], axis=1)


def _parameters_of(function: Callable[..., Any]) -> dict[str, Optional[float]]:
    parameters: dict[str, Optional[float]] = {}
    for entry in list(inspect.signature(function).parameters.values())[1:]:
        if entry.kind not in (entry.POSITIONAL_OR_KEYWORD, entry.KEYWORD_ONLY):
            raise InputError(
                "a solver is called as function(t, name=value, ...). Give each parameter a name in "
                "its signature, or list them: fracalib.Solver(function, parameters={...})."
            )
        if entry.default is entry.empty:
            parameters[entry.name] = None
        elif isinstance(entry.default, (int, float)) and not isinstance(entry.default, bool):
            parameters[entry.name] = entry.default
    return parameters


class LossInput(NamedTuple):
    """What a `Loss` scores: an entry for each observation, series after series."""

    observed: Array
    predicted: Array
    t: Array
    weights: Array
    series: NDArray[np.uint64]


@dataclass(frozen=True)
class Loss:
    """A loss that sees weights and series, and may have a gradient. Pass it as `loss`.

    Both functions take a `LossInput`. An array from `value` is summed; `gradient` is by each
    prediction. A negative log-likelihood also gets Wald and profile intervals, if it says so.
    """

    value: Callable[[LossInput], Any]
    gradient: Optional[Callable[[LossInput], Any]] = None
    is_likelihood: bool = False

    def _plain(self) -> tuple[Any, ...]:
        def on_arrays(function: Callable[[LossInput], Any]) -> Callable[..., Array]:
            return lambda *arrays: np.asarray(function(LossInput(*arrays)), dtype=float)

        value = on_arrays(self.value)
        gradient = on_arrays(self.gradient) if self.gradient else None
        return lambda *arrays: float(value(*arrays).sum()), gradient, self.is_likelihood


def _plain_loss(function: Callable[..., Any]) -> Callable[[Array, Array, Array], float]:
    try:
        inspect.signature(function).bind(0, 0)
        count = 2
    except (TypeError, ValueError):
        count = 3
    return lambda *arrays: float(np.sum(function(*arrays[:count])))


def _plain_optimizer(function: Callable[[SearchTask], Any]) -> Callable[[SearchTask], Any]:
    def search(task: SearchTask) -> tuple[Array, bool]:
        result = function(task)
        if hasattr(result, "x") and hasattr(result, "success"):
            result = result.x, result.success
        if not (isinstance(result, tuple) and len(result) == 2 and np.ndim(result[0]) == 1):
            raise InputError("an optimiser must return (x, converged), or SciPy's OptimizeResult")
        return np.asarray(result[0], dtype=float), bool(result[1])

    return search


def _plain_model(model: Any) -> Any:
    if callable(model):
        model = Solver(model)
    return model._plain() if isinstance(model, Solver) else text_of(model)


def take_parts(options: dict[str, Any]) -> dict[str, Any]:
    """Removes the options that are code and not text, and returns them in their plain forms."""
    parts = {key: options.pop(key, None) for key in ("stop", "progress")}
    if parts["stop"] is not None and not hasattr(parts["stop"], "is_set"):
        raise InputError("stop must be a threading.Event, or have its is_set()")
    model = options.get("model")
    if model is not None and is_sequence(model):
        model = options["model"] = list(model)
    models = model if isinstance(model, list) else [model]
    if any(callable(each) or isinstance(each, Solver) for each in models):
        parts["models"] = [_plain_model(each) for each in models]
        del options["model"]
    if isinstance(options.get("loss"), Loss):
        parts["loss"] = options.pop("loss")._plain()
    elif callable(options.get("loss")):
        parts["loss_function"] = _plain_loss(options.pop("loss"))
    if callable(options.get("optimizer")):
        parts["optimizer"] = _plain_optimizer(options.pop("optimizer"))
    return {key: part for key, part in parts.items() if part is not None}
