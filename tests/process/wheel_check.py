"""Run by scripts/check-install: the installed module agrees with the given program."""

import json
import subprocess
import sys
from pathlib import Path

import pandas as pd

import fracalib

program = sys.argv[1]
package = Path(fracalib.__file__).parent
assert package.is_relative_to(sys.prefix) and (package / "_core.pyi").exists()

Path("brazil.csv").write_bytes(subprocess.check_output([program, "data", "brazil-covid19"]))
result = fracalib.fit(pd.read_csv("brazil.csv", parse_dates=["time"]), model="logistic")
printed = subprocess.check_output([program, "fit", "brazil.csv", "--model", "logistic", "--json"])
assert result.parameters == json.loads(printed)["parameters"]
print("order", result.parameters.order.value, "from Python and from the program")
