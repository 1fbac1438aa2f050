"""A command's JSON document, with its table as arrays and its report."""

import json
import os
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arguments import Path


class Record(dict[str, Any]):
    """A JSON object whose keys are also attributes."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(f"there is no {name!r}; there are {list(self)}") from None


class Result(Record):
    """The fields of the command's JSON, and the columns of its table, as keys or attributes."""

    def __init__(self, presentation: _core.Presentation) -> None:
        super().__init__(json.loads(presentation.json(), object_hook=Record))
        self._presentation = presentation

    def __missing__(self, name: str) -> NDArray[Any]:
        if name.startswith("_"):
            raise KeyError(name)
        return self.table[name]

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle or a copy keeps the fields, the table and the draws, but not the report."""
        fields: dict[str, Any] = {**self.table, **self, "table": self.table, "draws": self.draws}
        return Record, (fields,)

    @cached_property
    def table(self) -> dict[str, NDArray[Any]]:
        """The command's CSV table, by column. `pandas.DataFrame(result.table)` takes it."""
        return {name: np.asarray(values) for name, values in self._presentation.table().items()}

    @cached_property
    def draws(self) -> dict[str, NDArray[np.float64]]:
        """A fit's posterior, by chain and draw. `arviz.convert_to_dataset` takes it."""
        return {name: values.reshape(self["sampler"]["chains"], -1)
                for name, values in self._presentation.draws().items()}

    @property
    def data_notes(self) -> list[str]:
        """Which columns and rows were used, and what was assumed or left out."""
        return self._presentation.notes

    def report(self) -> str:
        """The self-contained HTML report."""
        return self._presentation.report()

    def save(self, folder: Path) -> None:
        """Writes what --out does."""
        self._presentation.save(os.fsdecode(folder))

    def __repr__(self) -> str:
        notes = [f"note: {note}" for note in self.data_notes]
        warnings = [f"warning [{w.code}]: {w.message}" for w in self.get("warnings", [])]
        return "\n".join([self._presentation.text(), *notes, *warnings])

    def _repr_html_(self) -> str:
        # A frame keeps the report's styles away from the notebook's.
        page = self.report().replace("&", "&amp;").replace('"', "&quot;")
        return f'<iframe srcdoc="{page}" sandbox style="width:100%;height:45rem;border:0"></iframe>'


class SavedFit(Record):
    """A result folder, which stands for its fitted model. It has the fields of its result.json."""

    def __init__(self, folder: Path) -> None:
        self._folder = os.path.abspath(os.fsdecode(folder))
        _core.check_folder(self._folder)
        result = os.path.join(self._folder, "result.json")
        if not os.path.exists(result):
            return
        try:
            with open(result, encoding="utf-8") as file:
                super().__init__(json.load(file, object_hook=Record))
        except ValueError as error:
            raise _core.InputError(f"{result}: this result is damaged: {error}") from None

    def __fspath__(self) -> str:
        return self._folder

    def __repr__(self) -> str:
        return f"fracalib.load({self._folder!r})"
