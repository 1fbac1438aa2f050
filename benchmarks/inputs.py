"""How the cost of a solve grows with the rows of an input, and with the events."""

import functools
import tempfile
import timeit
from pathlib import Path

import numpy as np
from tables import header, row

import fracalib

MODEL = "[parameters]\nx = 1\n[states]\ny = { initial = 1, rate = 'x - y' }\n"
KINDS = {
    "a linear input": ("@x", ""),
    "a stepped input": ("steps(@x)", ""),
    "events at times": ("1", "dose = { at = '1:1e9:1', set = { y = 'y + 1' } }"),
    "triggered events": ("0", "refill = { when = 'y < 0.4', set = { y = 1 } }"),
}


def seconds(folder: Path, kind: str, order: float, days: int) -> float:
    setting, event = KINDS[kind]
    (folder / "model.toml").write_text(f"{MODEL}[events]\n{event}")
    values = np.random.default_rng(1).uniform(1, 2, days + 1)
    (folder / "x.csv").write_text("t,x\n" + "".join(f"{t},{x}\n" for t, x in enumerate(values)))
    solve = functools.partial(fracalib.simulate, model=folder / "model.toml", times=[days],
                              join=folder / "x.csv", set={"x": setting, "order": order})
    return min(timeit.repeat(solve, number=1, repeat=3))


def growth() -> None:
    header("A simulation with about one row or event a day, reading included", "with", "order",
           "300 days", "3,000 days", "ratio")
    with tempfile.TemporaryDirectory() as folder:
        for kind in KINDS:
            for order in (1, 0.8):
                short, long = (seconds(Path(folder), kind, order, days) for days in (300, 3000))
                row(kind, order, f"{1000 * short:.1f} ms", f"{1000 * long:.1f} ms",
                    f"{long / short:.1f}")
