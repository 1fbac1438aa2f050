"""One batch, run in every way, gives one result."""

import json
import math
import os
import random
import subprocess
import time

import pytest
from conftest import BUILD, PROGRAM

GROUPS = 60
BATCH = ["batch", "places.csv", "--by", "state,town", "--model", "logistic", "--json",
         "--intervals", "bootstrap", "--replicates", "40"]


def results(text):
    return [{**json.loads(line), "timing": None} for line in text.splitlines()]


def write_places(folder, shuffled=False):
    draw = random.Random(1)
    rows = []
    for k in range(GROUPS):
        size, rate = draw.uniform(500, 5e4), draw.uniform(0.15, 0.4)
        rows += [
            f"S{k % 3},T{k},{t},{size / (1 + 200 * math.exp(-rate * t)) * draw.gauss(1, 0.02):.0f}"
            for t in range(2 if k == 7 else 40)
        ]
    if shuffled:
        draw.shuffle(rows)
    (folder / "places.csv").write_text("\n".join(["state,town,t,cases", *rows]))


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("one-thread")
    write_places(folder)
    lines = results(subprocess.check_output([PROGRAM, *BATCH, "--threads", "1"], cwd=folder))
    assert [line["group"] for line in lines if line["status"] != "converged"] == ["S1/T7"]
    return lines


def test_two_threads_and_another_row_order(program, tmp_path, expected):
    write_places(tmp_path, shuffled=True)
    assert results(program(*BATCH, "--threads", 2).stdout) == expected


def test_two_shards(program, tmp_path, expected):
    write_places(tmp_path)
    first, second = (results(program(*BATCH, "--shard", f"{i}/2", "--out", "run").stdout)
                     for i in (1, 2))
    assert (first, second) == (expected[0::2], expected[1::2])
    assert results((tmp_path / "run/shard-2-of-2/batch.jsonl").read_text()) == second


@pytest.mark.skipif(not (BUILD / "bin/fracalib-mpi").exists(), reason="built without MPI")
def test_three_mpi_ranks(tmp_path, expected):
    def mpirun(*more):
        return subprocess.run(
            ["mpirun", "--oversubscribe", "--bind-to", "none", "-n", "3",
             BUILD / "bin/fracalib-mpi", *BATCH, *more],
            cwd=tmp_path, capture_output=True, text=True, timeout=300,
            env={**os.environ, "OMPI_ALLOW_RUN_AS_ROOT": "1",
                 "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1", "OMPI_MCA_btl": "self,vader"},
        )

    write_places(tmp_path)
    done = mpirun("--threads", "2", "--out", "run")
    assert done.returncode == 0, done.stderr
    assert results(done.stdout) == expected
    assert results((tmp_path / "run/batch.jsonl").read_text()) == expected
    refused = mpirun("--resume")
    assert refused.returncode == 2 and refused.stderr.count("--resume needs --out") == 1


def test_killed_and_resumed(program, tmp_path, expected):
    write_places(tmp_path)
    journal = tmp_path / "run/batch.jsonl"
    # Nobody reads the pipe, so the run cannot finish before it is killed.
    with subprocess.Popen([PROGRAM, *BATCH, "--out", "run"], cwd=tmp_path, pipesize=4096,
                          stdout=subprocess.PIPE) as process:
        while process.poll() is None and (
                not journal.exists() or journal.read_text().count("\n") < 3):
            time.sleep(0.01)
        process.kill()
    kept = journal.read_text().splitlines()
    assert 3 <= len(kept) < GROUPS
    journal.write_text("\n".join(kept)[:-20])

    resume = [*BATCH, "--out", "run", "--resume"]
    assert "--resume" in program(*BATCH, "--out", "run", status=2).stderr
    assert "settings" in program(*resume, "--seed", 2, status=2).stderr
    write_places(tmp_path, shuffled=True)
    assert "data have changed" in program(*resume, status=2).stderr
    write_places(tmp_path)

    done = program(*resume, "--threads", 1)
    assert f"resumed after {len(kept) - 1} groups" in done.stderr
    assert results(done.stdout) == results(journal.read_text()) == expected
    assert len((tmp_path / "run/batch.csv").read_text().splitlines()) == 1 + GROUPS
    assert "The worst fits" in (tmp_path / "run/report.html").read_text()
