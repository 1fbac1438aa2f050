"""examples/forecast-hub.toml against the European COVID-19 Forecast Hub's ensemble and baseline."""

import csv
import os
from pathlib import Path
from typing import Any

from tables import header, row

import fracalib

ROOT = Path(__file__).resolve().parents[1]
REFERENCE_DATA = Path(os.environ.get("FRACALIB_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
DATA = REFERENCE_DATA / "hub"


def hub_row(title: str, study: Path, theirs: dict[Any, Any], **options: Any) -> None:
    origins = sorted({origin for _, origin, _ in theirs})
    result = fracalib.backtest(study, origins=origins, **options)
    ours = {(each.group, each.origin, each.horizon): each for each in result.forecasts}
    pairs = [(ours[key], scores) for key, scores in theirs.items()]

    def ratio(score: str, model: str) -> str:
        total = sum(float(scores[f"{model}_{score}"]) for _, scores in pairs)
        return f"{sum(each[score] for each, _ in pairs) / total:.3f}"

    covered = sum(each.lower <= each.observed <= each.upper for each, _ in pairs) / len(pairs)
    row(title, len(pairs), ratio("log_wis", "ensemble"), ratio("wis", "ensemble"),
        ratio("wis", "baseline"), f"{covered:.1%}", f"{result.timing.seconds:.0f} s")
    for test in result.order_tests:
        print(f"\n{test.verdict}")


def forecasts() -> None:
    if not DATA.exists():
        print(f"\nThe hub's data are not in {DATA}.")
        return
    with open(DATA / "scores.csv") as file:
        theirs = {(line["location"], line["origin"], int(line["horizon"])): line
                  for line in csv.DictReader(file)}
    header("Weekly cases, 1 to 4 weeks ahead", "order", "forecasts", "log WIS / ensemble",
           "WIS / ensemble", "WIS / baseline", "inside the 95% band", "time")
    study = ROOT / "examples" / "forecast-hub.toml"
    cases = DATA / "weekly-cases.csv"
    hub_row("1", study, theirs, data=cases)
    hub_row("free", study, theirs, data=cases, free=["init.I", "order"])
