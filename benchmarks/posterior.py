"""The sampler beside CmdStan, and whether its posteriors are calibrated."""

import csv
import json
import os
import shutil
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any, Optional

import numpy as np
from fits import program_fit
from scipy import stats
from tables import header, row

import fracalib

PRIORS = {"beta": "lognormal(0.5,0.5)", "gamma": "lognormal(-0.7,0.5)",
          "dispersion": "gamma(2,0.1)"}
SEEDS = range(1, 8)
OUTBREAKS = 200


@dataclass
class Run:
    seconds: float
    summaries: dict[str, tuple[float, float, float]]  # the mean, deviation and effective size

    def effective(self) -> float:
        return min(size for _, _, size in self.summaries.values())


def run_ours(seed: int) -> Run:
    priors = [f"--prior={name}={prior}" for name, prior in PRIORS.items()]
    begun = time.perf_counter()
    fit = program_fit(["boarding-school", "--model=sir", "--set=order=1", "--loss=negbin", *priors,
                       "--intervals=posterior", "--threads=1", f"--seed={seed}"])
    seconds = time.perf_counter() - begun
    found = fit["parameters"]
    return Run(seconds, {name: (found[name]["mean"], found[name]["stderr"], found[name]["ess_bulk"])
                         for name in PRIORS})


def find_cmdstan() -> Optional[Path]:
    if folder := os.environ.get("CMDSTAN"):
        return Path(folder)
    script = shutil.which("cmdstan_model")  # conda-forge's, which lies beside the folder
    return Path(script).with_name("cmdstan") if script else None


class Stan:
    def __init__(self, home: Path, folder: Path) -> None:
        self.home, self.folder = home, folder
        shutil.copy(Path(__file__).with_name("sir.stan"), folder)
        school = fracalib.fit("boarding-school", model="sir")
        (folder / "data.json").write_text(json.dumps(
            {"rows": len(school.t), "t": list(school.t), "cases": [*map(int, school.observed)]}))
        # From its own random starts it can fail, or waste its warm-up, and ours are near too.
        (folder / "start.json").write_text(json.dumps({"beta": 1.7, "gamma": 0.5, "dispersion": 9}))
        # conda-forge's build needs the compiler that comes with it.
        compilers = [f"CXX={path}" for path in home.parent.glob("*-conda-*-c++")]
        subprocess.run(["make", "-C", home, *compilers, "STANCFLAGS=--O1", folder / "sir"],
                       check=True, stdout=subprocess.DEVNULL)

    def run(self, seed: int, *options: str) -> Run:
        begun = time.perf_counter()
        subprocess.run(["./sir", "sample", "num_chains=4", *options, "data", "file=data.json",
                        "init=start.json", "random", f"seed={seed}", "output", "file=draws.csv",
                        "refresh=0"],
                       cwd=self.folder, check=True, capture_output=True)
        seconds = time.perf_counter() - begun
        summary = self.folder / "summary.csv"
        summary.unlink(missing_ok=True)
        subprocess.run([self.home / "bin" / "stansummary", "--sig_figs=6",
                        f"--csv_filename={summary}", *self.folder.glob("draws_*.csv")],
                       check=True, stdout=subprocess.DEVNULL)
        return Run(seconds, {
            line["name"]: (float(line["Mean"]), float(line["StdDev"]), float(line["ESS_bulk"]))
            for line in csv.DictReader(summary.read_text().splitlines()) if line["name"] in PRIORS})


def pooled(runs: list[Run], name: str) -> str:
    means, deviations, sizes = np.transpose([run.summaries[name] for run in runs])
    error = deviations.mean() / np.sqrt(sizes.sum())
    return f"{means.mean():.4f} ± {error:.4f}, {deviations.mean():.3g}"


def against_stan() -> None:
    home = find_cmdstan()
    if home is None:
        print("\nSkipped the comparison with CmdStan: install conda-forge's cmdstan, and set "
              "CMDSTAN to its folder.")
        return
    with tempfile.TemporaryDirectory() as folder:
        stan = Stan(home, Path(folder))
        # In turn, so that a change in the machine's speed falls on all alike.
        dense = ["algorithm=hmc", "metric=dense_e"]
        rounds = [(run_ours(seed), stan.run(seed), stan.run(seed, *dense)) for seed in SEEDS]
    runs = {name: [each[k] for each in rounds]
            for k, name in enumerate(["fracalib", "CmdStan", "CmdStan, dense metric"])}
    speeds = {name: median(run.effective() / run.seconds for run in runs[name]) for name in runs}
    header("Four chains on one thread; then each mean, its Monte Carlo error, and the deviation",
           "sampler", "time", "effective draws", "a second", "ratio", *PRIORS)
    for name, own in runs.items():
        row(name, f"{median(run.seconds for run in own):.2f} s",
            f"{median(run.effective() for run in own):.0f}", f"{speeds[name]:.0f}",
            f"{speeds['fracalib'] / speeds[name]:.1f}", *(pooled(own, value) for value in PRIORS))


def ranks_of_one_outbreak(random: np.random.Generator) -> tuple[dict[str, float], Any]:
    priors = {"beta": "lognormal(-0.7,0.2)", "gamma": "lognormal(-1.8,0.2)",
              "order": "uniform(0.6,1)", "dispersion": "gamma(8,0.5)"}
    rates = {"beta": random.lognormal(-0.7, 0.2), "gamma": random.lognormal(-1.8, 0.2),
             "order": random.uniform(0.6, 1)}
    dispersion = random.gamma(8, 2)
    known = {"N": 1e4, "init.I": 10}
    run = fracalib.simulate(model="sir", set={**known, **rates}, times="0:60:2")
    # With memory a total can fall back, and the likelihood then expects next to no cases.
    means = np.maximum(np.diff(run.cumulative), 1e-9)
    counts = random.negative_binomial(dispersion, dispersion / (dispersion + means))
    fit = fracalib.fit((run.t[1:], counts), model="sir", set=known, origin=0, loss="negbin",
                       observe="increase(cumulative)", intervals="posterior", draws=250,
                       prior=[f"{name}={prior}" for name, prior in priors.items()])
    truth = {**rates, "dispersion": dispersion}
    return {name: float(np.mean(fit.draws[name] < truth[name])) for name in truth}, fit.sampler


def calibration() -> None:
    random = np.random.default_rng(1)
    ranks, records = zip(*(ranks_of_one_outbreak(random) for _ in range(OUTBREAKS)))
    header(f"The truth's rank among the draws, in {OUTBREAKS} outbreaks drawn from the priors",
           "value", "outbreaks in each fifth", "p, if uniform", "in the 95% interval")
    for name in ranks[0]:
        shares = np.array([rank[name] for rank in ranks])
        row(name, ", ".join(map(str, np.histogram(shares, 5, (0, 1))[0])),
            f"{stats.kstest(shares, 'uniform').pvalue:.2f}",
            f"{np.mean(np.abs(shares - 0.5) <= 0.475):.1%}")
    print(f"\n{sum(record.divergences > 0 for record in records)} of them had a divergence.")
