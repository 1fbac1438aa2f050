"""Reading and fitting a ministry's file of every municipality."""

import datetime
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from tables import header, row

PLACES = 5570
MPI = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}


def write_places(path: Path, places: int, days: int, padding: str = "") -> None:
    random = np.random.default_rng(1)
    first = datetime.date(2020, 3, 1)
    dates = [f"{first + datetime.timedelta(day):%d/%m/%Y}" for day in range(days)]
    with path.open("w") as file:
        file.write("município;região;data;casos\n")
        for place in range(places):
            size, rate = 10 ** random.uniform(2, 6), random.uniform(12, 30) / days
            curve = size / (1 + size / 5 * np.exp(-rate * np.arange(days + 1)))
            totals = 5 + np.cumsum(random.poisson(np.diff(curve) * random.gamma(10, 0.1, days)))
            file.write("".join(f"Município {place};{padding};{date};{total}\n"
                               for date, total in zip(dates, totals.tolist())))


def measure(*command: object) -> tuple[float, float, str]:
    """The seconds, the peak megabytes, and the last note."""
    done = subprocess.run(["time", "-f", "%e %M", *map(str, command)], text=True, check=True,
                          stdout=subprocess.DEVNULL, stderr=subprocess.PIPE,
                          env={**os.environ, **MPI})
    *notes, figures = done.stderr.splitlines()
    seconds, kilobytes = map(float, figures.split())
    return seconds, kilobytes / 1024, notes[-1].removeprefix("note: ")


def reader() -> None:
    header("Picking one place of 5,570", "file", "time", "memory")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "places.csv"
        for days in (130, 1300):
            write_places(path, PLACES, days, "Região Metropolitana de Teresópolis")
            seconds, memory, _ = min(
                measure("fracalib", "data", path, "--where", "municipio=municipio 4321")
                for _ in range(3)
            )
            row(f"{path.stat().st_size / 1e6:.0f} MB", f"{seconds:.2f} s", f"{memory:.0f} MB")


def line_list() -> None:
    header("Counting a line list by week", "cases", "file", "time", "memory")
    random = np.random.default_rng(1)
    first = datetime.datetime(2020, 3, 1)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "cases.csv"
        for millions in (1, 10):
            with path.open("w") as file:
                file.write("id,onset,town,age\n")
                for start in range(0, millions * 10**6, 10**5):
                    minutes = random.integers(0, 1000 * 1440, 10**5).tolist()
                    file.write("".join(
                        f"{case},{first + datetime.timedelta(minutes=minute)},"
                        f"Town {case % PLACES},{case % 90}\n"
                        for case, minute in enumerate(minutes, start)))
            seconds, memory, _ = min(measure("fracalib", "data", path, "--count", "week")
                                     for _ in range(3))
            row(f"{millions} million", f"{path.stat().st_size / 1e6:.0f} MB", f"{seconds:.2f} s",
                f"{memory:.0f} MB")


def batch() -> None:
    header("A batch of logistic fits, four parameters each, to 365 days",
           "series", "run", "time", "fits a second on each core", "memory", "outcome")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "places.csv"
        arguments = ["batch", path, "--by", "municipio", "--model", "logistic"]
        for places in (PLACES // 10, PLACES):
            write_places(path, places, 365)
            seconds, memory, outcome = measure("fracalib", *arguments, "--threads", 2)
            row(places, "2 threads", f"{seconds:.1f} s", f"{places / seconds / 2:.0f}",
                f"{memory:.0f} MB", outcome)
        # With nothing to fit, what is left is the cost of a group's bookkeeping and hand-out.
        write_places(path, 10 * PLACES, 13)
        header("Handing out groups that need no fitting", "run", "time for each group")
        mpi = ["mpirun", "--oversubscribe", "--bind-to", "none", "-n", "2", "fracalib-mpi"]
        for title, start in [("1 thread", ["fracalib"]), ("2 MPI ranks of 1 thread", mpi)]:
            seconds, _, _ = measure(*start, *arguments, "--free", "none", "--threads", 1)
            row(title, f"{1e6 * seconds / (10 * PLACES):.0f} µs")
