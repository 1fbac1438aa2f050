"""Runs the sections named on the command line, or all. benchmarks/run sets it up."""

import functools
import subprocess
import sys
from typing import Callable

import averted_study
import chance_study
import control
import delays
import fits
import hub
import inputs
import interval_study
import joint
import large_files
import petab
import posterior
import sobol
import varying_study

SECTIONS: dict[str, Callable[[], object]] = {
    "fits": fits.whole_fits,
    "everyday": fits.everyday_fits,
    **{
        name: functools.partial(subprocess.run, ["fracalib-measure", name], check=True)
        for name in ("precision", "cvodes", "growth", "knots", "kernels", "descents")
    },
    "threads": fits.threads,
    "reader": large_files.reader,
    "line-list": large_files.line_list,
    "batch": large_files.batch,
    "joint": joint.joint_fits,
    "coverage": interval_study.coverage,
    "varying": varying_study.study,
    "chance": chance_study.study,
    "hub": hub.forecasts,
    "petab": petab.public_problems,
    "posterior": posterior.against_stan,
    "ranks": posterior.calibration,
    "inputs": inputs.growth,
    "sobol": sobol.indices,
    "control": control.against_sweep,
    "averted": averted_study.study,
    "delays": delays.costs,
    "delay-coverage": delays.coverage,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(SECTIONS):
        sys.exit(f"There is no section {', '.join(unknown)}. There are: {', '.join(SECTIONS)}.")
    for section in sys.argv[1:] or SECTIONS:
        SECTIONS[section]()
