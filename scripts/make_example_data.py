"""Writes the synthetic files in examples/, from simulated outbreaks with known parameters."""

import datetime
from pathlib import Path
from typing import Any

import numpy as np

import fracalib

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
RANDOM = np.random.default_rng(2024)


def counts(means: Any, dispersion: float) -> Any:
    return RANDOM.negative_binomial(dispersion, dispersion / (dispersion + means))


def write_export() -> None:
    lines = ["Boletim semanal (dados sintéticos; synthetic data)", "Região;Data;Casos novos"]
    for region, beta, order in [("Leste", 0.38, 0.8), ("Oeste", 0.33, 1.0)]:
        values = {"beta": beta, "gamma": 0.2, "order": order, "N": 200_000, "init.I": 20}
        total = fracalib.simulate(model="sir", set=values, times="0:126:7").cumulative
        for week, cases in enumerate(counts(np.diff(total), 60)):
            day = datetime.date(2024, 1, 7) + datetime.timedelta(weeks=week)
            lines.append(f"{region};{day:%d/%m/%Y};" + f"{cases:,}".replace(",", "."))
    lines.append("Fonte: simulação")
    (EXAMPLES / "bulletin.csv").write_bytes("\r\n".join([*lines, ""]).encode("cp1252"))


def write_towns() -> None:
    lines = ["town,population,day,ill,reported"]
    for town, size, beta, order in [("A", 8000, 0.42, 0.85), ("B", 45000, 0.7, 0.7),
                                    ("C", 120000, 0.55, 1.0)]:
        values = {"beta": beta, "gamma": 0.2, "order": order, "N": size, "init.I": 10}
        outbreak = fracalib.simulate(model="sir", set=values, times="0:60:2")
        # Reports begin six days late, and hold three infections in ten.
        reported = counts(0.3 * np.concatenate([np.zeros(3), np.diff(outbreak.cumulative)]), 80)
        for day, ill, seen in zip(outbreak.t[1:], counts(outbreak["I"][1:], 200), reported):
            lines.append(f"Town {town},{size},{day:.0f},{ill},{seen}")
    (EXAMPLES / "towns.csv").write_text("\n".join([*lines, ""]))


if __name__ == "__main__":
    write_export()
    write_towns()
