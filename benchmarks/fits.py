"""Whole fits against the baseline, and the bootstrap on more threads."""

import json
import os
import subprocess
import time
from pathlib import Path
from statistics import median
from typing import Any

import baseline
import numpy as np
from tables import header, row

import fracalib

DAYS = np.arange(1108.0)
FIXED = {"logistic": {"K": 3.8e7, "init.y": 1}, "sir": {"N": 3.8e7}}


def brazil_daily() -> Any:
    """Johns Hopkins's series if it is at hand; else the bundled weekly one, interpolated."""
    beside = Path(__file__).resolve().parents[2] / "shared" / "data"
    path = Path(os.environ.get("FRACALIB_REFERENCE_DATA", beside)) / "brazil-jhu-daily.csv"
    if path.exists():
        return np.loadtxt(path, delimiter=",", skiprows=1, usecols=1)
    weekly = fracalib.fit("brazil-covid19", model="logistic", free=[])
    return np.interp(DAYS, weekly.t, weekly.observed).round()


def solve(model: str, values: dict[str, float], tolerance: float) -> Any:
    run = fracalib.simulate(
        model=model, set={**FIXED[model], **values}, times=DAYS, tolerance=tolerance
    )
    return run["y" if model == "logistic" else "cumulative"]


def program_fit(arguments: list[str], data: str = "") -> Any:
    done = subprocess.run(["fracalib", "fit", *arguments, "--json"], input=data, text=True,
                          capture_output=True, check=True)
    return json.loads(done.stdout)


def race(title: str, model: str, starts: list[dict[str, float]], cases: Any) -> None:
    names = list(starts[0])
    arguments = ["-", "--model", model, "--starts", "1", "--threads", "1"]
    arguments += [f"--set={name}={value}" for name, value in FIXED[model].items()]
    data = "".join(f"{day},{value}\n" for day, value in zip(DAYS, cases))
    baseline.curve(model, np.array([*starts[0].values()]), DAYS)  # compiles it
    ours, theirs = [], []
    for start in starts:
        begun = time.perf_counter()
        x = baseline.fit(model, [*start.values()], DAYS, cases)
        theirs.append((time.perf_counter() - begun, x.tolist()))
        guesses = [f"--start={name}={value}" for name, value in start.items()]
        ours += [program_fit(arguments + guesses, data) for _ in range(5)]

    def error(values: dict[str, float], curve: Any) -> str:
        exact = solve(model, values, 1e-13)
        return f"{np.abs(curve - exact).max() / exact.max():.0e}"

    fit = sorted(ours, key=lambda run: float(run["timing"]["seconds"]))[len(ours) // 2]
    found = {name: fit["parameters"][name]["value"] for name in names}
    seconds = fit["timing"]["seconds"]
    their_seconds, x = sorted(theirs)[len(theirs) // 2]
    row(title,
        f"{1e3 * seconds:.2f} ms, {error(found, solve(model, found, 1e-7))}, {found['order']:.4f}",
        f"{1e3 * their_seconds:.0f} ms, "
        f"{error(dict(zip(names, x)), baseline.curve(model, np.array(x), DAYS))}, {x[-1]:.4f}",
        f"{their_seconds / seconds:.0f}")


def whole_fits() -> None:
    header("One start, one thread, 1,108 days: time, curve error, order found",
           "fit", "fracalib", "baseline", "ratio")
    race("logistic to Brazil: rho, order", "logistic", 9 * [{"rho": 0.03, "order": 0.7}],
         brazil_daily())
    random = np.random.default_rng(1)
    truth = solve("sir", {"beta": 0.09, "gamma": 0.03, "order": 0.7}, 1e-10)
    noisy = (truth * random.lognormal(0, 0.03, len(DAYS))).round()
    # The path down this valley, for both sides, is much a matter of the start's luck.
    starts = [{"beta": random.uniform(0.06, 0.15), "gamma": random.uniform(0.01, 0.05),
               "order": random.uniform(0.6, 1)} for _ in range(21)]
    race("sir to a noisy simulation: beta, gamma, order", "sir", starts, noisy)
    race("the same, from an unlucky start", "sir",
         9 * [{"beta": 0.08, "gamma": 0.02, "order": 0.8}], noisy)


def everyday_fits() -> None:
    """Default searches, beside the baseline's one-start logistic as a yardstick."""
    cases = brazil_daily()
    baseline.curve("logistic", np.array([0.03, 0.7]), DAYS)  # compiles it
    waves = ["brazil-covid19", "--model=sir", "--set=N=2.1e8", "--set=gamma=0.2", "--vary=beta",
             "--observe=increase(cumulative)=increase(cases)", "--loss=negbin"]
    header("Default options, on one thread", "fit", "solves", "time", "baseline's logistic",
           "against that")
    for title, arguments in {"sir to the boarding school": ["boarding-school", "--model=sir"],
                             "Brazil's waves, at order 1": [*waves, "--set=order=1"],
                             "Brazil's waves, at a free order": waves}.items():
        ours, theirs = [], []
        for _ in range(5):
            ours.append(program_fit([*arguments, "--threads=1"])["timing"])
            begun = time.perf_counter()
            baseline.fit("logistic", [0.03, 0.7], DAYS, cases)
            theirs.append(time.perf_counter() - begun)
        seconds = median(timing["seconds"] for timing in ours)
        row(title, ours[0]["solves"], f"{1e3 * seconds:.1f} ms", f"{1e3 * median(theirs):.0f} ms",
            f"{seconds / median(theirs):.2g}")


def threads() -> None:
    header("A bootstrap of 1,000 replicates", "threads", "time", "speed-up", "same result")
    arguments = ["brazil-covid19", "--model", "logistic", "--free", "rho,order",
                 "--intervals", "bootstrap", "--threads"]
    counts = sorted({1, 2, os.cpu_count() or 1})
    runs = [[program_fit([*arguments, str(count)]) for count in counts] for _ in range(7)]
    seconds = [median(run[k]["timing"]["seconds"] for run in runs) for k in range(len(counts))]
    for k, count in enumerate(counts):
        row(count, f"{seconds[k]:.2f} s", f"{seconds[0] / seconds[k]:.2f}",
            all(run[k]["parameters"] == runs[0][0]["parameters"] for run in runs))
