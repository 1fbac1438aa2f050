"""Five problems of the PEtab benchmark collection, searched with no use of their nominal values."""

import statistics
import subprocess
from typing import Any

from hub import REFERENCE_DATA
from tables import header, row

import fracalib

PROBLEMS = REFERENCE_DATA / "petab" / "problems"
SEEDS = range(1, 11)
# The least negative log-likelihoods known (Grein et al. 2026, bioRxiv 2026.07.11.737731), how near
# a fit must come, and its options.
BEST: dict[str, tuple[float, float, dict[str, Any]]] = {
    "Bertozzi": (158.864263, 0.1, {}),
    "Rahman": (21.153486, 0.1, {}),
    "Boehm": (138.221968, 0.1, {}),
    "Okuonghae": (373.547658, 0.1, {}),
    "Crauste": (190.457066, 1.92, {"time_limit": 60}),
}


def public_problems() -> None:
    if not PROBLEMS.exists():
        print(f"\nThe PEtab problems are not in {PROBLEMS}.")
        return
    paths = {name: next(PROBLEMS.glob(f"{name}_*/*.yaml")) for name in BEST}
    header(f"The search, for {len(SEEDS)} seeds",
           "problem", "within", "seeds that are", "worst gap", "median time")
    for name, (best, allowed, options) in BEST.items():
        fits = [fracalib.fit(paths[name], seed=seed, **options) for seed in SEEDS]
        gaps = [-fit.metrics.log_likelihood - best for fit in fits]
        row(name, allowed, sum(gap <= allowed for gap in gaps), f"{max(gaps):.3f}",
            f"{statistics.median(fit.timing.seconds for fit in fits):.2f} s")
    header("A solve with all sensitivities, to an error of 1e-6",
           "problem", "states, parameters", "fracalib", "CVODES", "ratio")
    subprocess.run(["fracalib-measure", *map(str, paths.values())], check=True)
