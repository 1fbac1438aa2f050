"""Turns Python values into the text of options and the columns of a table."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, Union

import numpy as np

Path = Union[str, "os.PathLike[str]"]
Data = Union[Path, Mapping[str, Any], Iterable[Any]]

# These take one text, so a sequence is joined with commas. The others may be repeated.
_JOINED = {"time", "times", "orders", "by", "origins"}


def is_sequence(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, (str, bytes, Mapping))


def text_of(value: Any) -> str:
    if isinstance(value, (bool, np.bool_)):
        return "true" if value else "false"
    if isinstance(value, (float, np.floating)):
        return repr(float(value))
    if isinstance(value, np.datetime64):
        return str(value.astype("datetime64[s]")).removesuffix("T00:00:00")
    if hasattr(value, "isoformat"):
        return str(value.isoformat()).removesuffix("T00:00:00")
    return os.fsdecode(value) if isinstance(value, os.PathLike) else str(value)


def _assignments(key: str, name: str, value: Any) -> list[str]:
    if key in ("free", "vary") and (value is None or isinstance(value, bool)):
        return [] if value is False else [name]
    if key == "scenario" and isinstance(value, Mapping):
        return [f"{name}:{changed}={text_of(item)}" for changed, item in value.items()]
    if key == "scenario":
        return [f"{name}:{change}" for change in (value if is_sequence(value) else [value])]
    if not is_sequence(value):
        return [f"{name}={text_of(value)}"]
    parts = ["" if part is None else text_of(part) for part in value]
    if key == "where":
        return [f"{name}={part}" for part in parts]
    return [name + "=" + (":" if key in ("free", "range", "control") else ",").join(parts)]


def _values(key: str, value: Any) -> list[str]:
    if isinstance(value, Mapping):
        return [text for name, item in value.items() for text in _assignments(key, name, item)]
    if not is_sequence(value):
        return [text_of(value)]
    texts = [text_of(item) for item in value]
    return [",".join(texts)] if key in _JOINED else texts


def options_of(options: Mapping[str, Any]) -> list[tuple[str, list[str]]]:
    """`from_` stands for `from`, and None for an option's default."""
    return [
        (key.rstrip("_"), _values(key, value) or (["none"] if key == "free" else []))
        for key, value in options.items()
        if value is not None
    ]


def subject_of(data: Data) -> str:
    return os.fsdecode(data) if isinstance(data, (str, os.PathLike)) else ""


def _column(values: Any) -> Any:
    if isinstance(values, np.ma.MaskedArray):
        values = np.where(values.mask, np.nan, values.data.astype(float))
    array = np.asarray(values)
    if array.ndim != 1:
        raise ValueError(f"a column must have one dimension, not the shape {array.shape}")
    if array.dtype.kind in "fiub":
        return array.astype(float)
    missing = [item is None or str(item) in ("nan", "NaT", "<NA>") for item in array]
    if all(gap or isinstance(item, (int, float)) for gap, item in zip(missing, array)):
        return np.array([np.nan if gap else item for gap, item in zip(missing, array)], float)
    return ["" if gap else text_of(item) for gap, item in zip(missing, array)]


def _named_columns(data: Any) -> Iterable[tuple[Any, Any]]:
    if hasattr(data, "to_frame"):
        data = data.to_frame("cases" if data.name is None else data.name)
        return zip([data.index.name or "time", *data.columns], [data.index, data.iloc[:, 0]])
    if hasattr(data, "reset_index"):
        has_own_index = any(data.index.names) or data.index.dtype.kind not in "iu"
        data = data.reset_index() if has_own_index else data
    if hasattr(data, "items"):
        return list(data.items())
    if isinstance(data, np.ndarray) and data.dtype.names:
        return [(name, data[name]) for name in data.dtype.names]
    columns = list(data.T if isinstance(data, np.ndarray) else data)
    if len(columns) < 2 or not all(is_sequence(column) for column in columns):
        raise ValueError("give the times too: (times, values), a 2-D array, or named columns")
    names = ["cases"] if len(columns) == 2 else [str(k + 2) for k in range(len(columns) - 1)]
    return zip(["time", *names], columns)


def columns_of(data: Data) -> list[tuple[str, Any]]:
    if isinstance(data, (str, os.PathLike)):
        return []
    return [(str(name), _column(values)) for name, values in _named_columns(data)]
