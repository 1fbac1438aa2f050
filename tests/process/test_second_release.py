"""The second release's programs, studies and result folders, kept as they were, still work.

results.jsonl has that release's results for commands that cover its features. It lacks two that
were wrong: Rt's band under the bootstrap, and the critical order of an endemic equilibrium.
"""

import json
import re
import shlex
import shutil
import subprocess

import pytest
from conftest import BUILD, ROOT

KEPT = ROOT / "tests" / "second-release"
# With --weekday that release stopped just short of the optimum. So that one result is its own under
# --optimizer slsqp, with which its lbfgs and bobyqa agree to 1e-6.
RUNS = [json.loads(line) for line in (KEPT / "results.jsonl").read_text().splitlines()]


def assert_holds(actual, expected, path=""):
    """Later releases may add fields."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(actual[key], value, f"{path}.{key}")
    elif isinstance(expected, list):
        assert len(actual) == len(expected), path
        for index, value in enumerate(expected):
            assert_holds(actual[index], value, f"{path}[{index}]")
    else:
        assert actual == pytest.approx(expected, rel=1e-5, abs=1e-9), path


@pytest.mark.parametrize("run", RUNS, ids=lambda run: run["command"])
def test_commands(program, run):
    printed = program(*shlex.split(run["command"]), "--json", cwd=KEPT).stdout
    is_batch = isinstance(run["result"], list)
    actual = list(map(json.loads, printed.splitlines())) if is_batch else json.loads(printed)
    assert_holds(actual, run["result"])


@pytest.mark.parametrize("name, expected", [
    ("problem", r"beta = 1\.66923"),
    ("own_solver", r"beta = 1\.66923, from 1\.6\d+ to 1\.7"),
    ("own_optimizer", r"^converged at beta = 1\.66923"),
    ("own_loss", r"^converged at beta = 1\.6\d+ \+- 0\.02"),
])
def test_programs(name, expected):
    printed = subprocess.check_output([BUILD / "bin" / f"second_{name}"], text=True)
    assert re.search(expected, printed)


def test_a_fit_is_run_again_from_its_folder_and_into_it(program, tmp_path):
    folder = shutil.copytree(KEPT / "folders/fit", tmp_path / "fit")
    before = json.loads((folder / "result.json").read_text())
    done = program("fit", "fit/study.toml", "--out", "fit")
    assert "checksum" not in done.stderr
    after = json.loads((folder / "result.json").read_text())
    for part in ("parameters", "derived", "metrics"):
        assert_holds(after[part], before[part])


def test_a_batch_is_resumed(program, tmp_path):
    folder = shutil.copytree(KEPT / "folders/batch", tmp_path / "batch")
    before = (folder / "batch.jsonl").read_text().splitlines()
    (folder / "batch.jsonl").write_text(before[0] + "\n")
    program("batch", "batch/study.toml", "--out", "batch", "--resume")
    after = (folder / "batch.jsonl").read_text().splitlines()
    assert after[0] == before[0]
    assert_holds([json.loads(line)["parameters"] for line in after],
                 [json.loads(line)["parameters"] for line in before])
