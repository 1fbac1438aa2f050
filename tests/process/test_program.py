"""Standard input, terminals, signals, locales and a full disk."""

import json
import os
import pty
import resource
import signal
import subprocess
import time

import pytest
from conftest import PROGRAM, ROOT

SCHOOL = ["fit", "boarding-school", "--model", "sir"]


def untimed(text):
    return {**json.loads(text), "timing": None}


def on_terminal(arguments, stop_at=None, **environment):
    ours, theirs = pty.openpty()
    process = subprocess.Popen(
        [PROGRAM, *arguments], stdout=theirs, stderr=theirs,
        env={**os.environ, "TERM": "xterm", "NO_COLOR": "", **environment},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(theirs)
    shown = b""
    try:
        while chunk := os.read(ours, 65536):
            shown += chunk
            if stop_at and stop_at in shown:
                process.send_signal(signal.SIGINT)
                stop_at = None
    except OSError:  # Linux reports a closed terminal as an error
        pass
    os.close(ours)
    return process.wait(), shown.decode()


def test_a_fit_from_standard_input_can_be_rerun(program):
    first = program(
        "fit", "-", "--model", "logistic", "--observe", "increase(y)=increase(cases)",
        "--to", "2020-12-31", "--smooth", 3, "--json", "--out", "run",
        input=program("data", "brazil-covid19").stdout,
    )
    assert untimed(program("fit", "run/study.toml", "--json").stdout) == untimed(first.stdout)


def test_a_comparison_from_standard_input_keeps_every_models_options(program):
    first = program(
        "compare", "-", "--model", "sir", "--model", "logistic", "--set", "N=763", "--set", "K=300",
        "--set", "gamma=0.44", "--observe", "I=cases", "--json", "--out", "run",
        input=program("data", "boarding-school").stdout,
    )
    again = program("compare", "run/study.toml", "--json", "--out", "run")
    assert untimed(again.stdout) == untimed(first.stdout)


def test_standard_input_is_an_input_too(program, tmp_path):
    program("fit", "boarding-school", "--model", "sir", "--out", ".")
    with open(tmp_path / "fit.csv") as data:
        refused = program("fit", "-", "--model", "logistic", "--out", ".", stdin=data, status=2)
    assert "this is the data" in refused.stderr


def test_a_study_runs_from_any_folder(program, tmp_path):
    first = program("fit", "late-start-study.toml", "--json", "--out", tmp_path / "run",
                    cwd=ROOT / "examples")
    again = program("fit", tmp_path / "run" / "study.toml", "--json", cwd="/")
    assert untimed(again.stdout) == untimed(first.stdout)


def test_only_notes_and_warnings_reach_standard_error(program):
    lines = program(*SCHOOL, "--starts", 200).stderr.splitlines()
    assert lines and all(line.startswith(("note: ", "warning [")) for line in lines)


def test_colour_is_for_terminals_only(program):
    assert "\x1b" not in program(*SCHOOL).stdout
    assert "\x1b[" in on_terminal(SCHOOL)[1]
    plain = on_terminal(SCHOOL, NO_COLOR="1")[1]
    assert "\x1b" not in plain and "o data" in plain


def test_long_work_shows_progress_and_stops_on_ctrl_c():
    arguments = [*SCHOOL, "--intervals", "bootstrap", "--replicates", "1000000"]
    status, shown = on_terminal(arguments, stop_at=b"bootstrap [")
    assert status == 1
    assert " left" in shown
    assert "bootstrap [" in shown and "(interrupted)" in shown and "1.66923" in shown


def test_ctrl_c_keeps_the_draws_so_far():
    arguments = [*SCHOOL, "--intervals", "posterior", "--draws", "1000000"]
    status, shown = on_terminal(arguments, stop_at=b"sampling [")
    assert status == 1
    assert "draws of each chain" in shown and "R-hat" in shown


def test_the_locale_and_time_zone_change_nothing(program):
    arguments = ["data", ROOT / "examples" / "bulletin.csv", "--sum"]
    far = {**os.environ, "LC_ALL": "pt_BR.UTF-8", "TZ": "<+14>-14"}
    assert program(*arguments, env=far).stdout == program(*arguments).stdout


def test_a_full_disk_leaves_the_earlier_result(program, tmp_path):
    def limit_files():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))

    def contents():
        return {path.name: path.read_bytes() for path in (tmp_path / "run").iterdir()}

    program(*SCHOOL, "--out", "run")
    before = contents()
    failed = program(*SCHOOL, "--to", 10, "--out", "run", status=1, preexec_fn=limit_files)
    assert "cannot write" in failed.stderr
    assert contents() == before


def interrupted(arguments, folder, after):
    """Returns the exit status after Ctrl-C."""
    with subprocess.Popen(
        [PROGRAM, *map(str, arguments)], cwd=folder, stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        time.sleep(after)
        process.send_signal(signal.SIGINT)
        try:
            return process.wait(timeout=20)
        finally:
            process.kill()


def many_groups(count):
    """An SIR model whose groups all infect one another, so that Rt and each step are costly."""
    ill = " + ".join(f"I{i}" for i in range(count))
    lines = ["[parameters]", "b = { value = 0.4, min = 0.1, max = 2, free = true }", "[define]",
             f"force = 'b * ({ill}) / {1000 * count}'", "[states]"]
    for i in range(count):
        lines += [f"S{i} = {{ initial = 999, rate = '-force * S{i}' }}",
                  f"I{i} = {{ initial = 1, rate = 'force * S{i} - 0.2 * I{i}' }}"]
    inflows = [f"I{i} = 'force * S{i}'" for i in range(count)]
    return "\n".join([*lines, "[new_infections]", *inflows])


@pytest.mark.parametrize("arguments", [
    ["fit", "days.csv", "--model", "groups.toml", "--set", "order=1", "--observe", "I0=y",
     "--starts", 1],
    [*SCHOOL, "--loss", "negbin", "--forecast", 100_000, "--threads", 1],
    ["simulate", "--model", "groups.toml", "--set", "order=0.7", "--set", "b=1+sin(50*t)",
     "--times", 5000],
], ids=["rt", "forecast", "solve"])
def test_ctrl_c_ends_work_that_would_take_long(arguments, tmp_path):
    (tmp_path / "groups.toml").write_text(many_groups(60))
    rows = "".join(f"{t / 2500},5\n" for t in range(1, 50_000))
    (tmp_path / "days.csv").write_text("t,y\n" + rows)
    assert interrupted(arguments, tmp_path, after=1) == 1


def test_the_time_limit_ends_a_long_solve(program, tmp_path):
    (tmp_path / "groups.toml").write_text(many_groups(60))
    (tmp_path / "far.csv").write_text("t,y\n1,2\n2,3\n5000,1\n")
    failed = program("fit", "far.csv", "--model", "groups.toml", "--observe", "I0=y",
                     "--set", "b=c*(1+sin(50*t))", "--free", "c=0.1:1", "--set", "order=0.7",
                     "--time-limit", 0.2, status=1, timeout=20)
    assert "--time-limit" in failed.stderr


def test_an_interrupted_rerun_is_put_apart(program, tmp_path):
    program(*SCHOOL, "--out", "run")
    finished = {path.name: path.read_bytes() for path in (tmp_path / "run").iterdir()}
    endless = ["--intervals", "bootstrap", "--replicates", 1_000_000]
    assert interrupted([*SCHOOL, *endless, "--out", "run"], tmp_path, after=0.5) == 1
    assert all((tmp_path / "run" / name).read_bytes() == kept for name, kept in finished.items())
    apart = tmp_path / "run/interrupted"
    assert json.loads((apart / "result.json").read_text())["status"] == "interrupted"
    assert "fit run/interrupted/study.toml" in (apart / "report.html").read_text()
    program(*SCHOOL, "--out", "run")
    assert not apart.exists()


@pytest.mark.parametrize("redirection, status", [("| true", 0), ("2>&1 | true", 0),
                                                 ("> /dev/full", 1), (">&-", 1)])
@pytest.mark.parametrize("command, table", [
    ("simulate --model sir --times 0:1000:0.1", "simulation.csv"),
    (f"batch {ROOT}/examples/towns.csv --by town --model logistic --observe y=ill", "batch.csv"),
], ids=["simulate", "batch"])
def test_a_failing_output_loses_no_files(command, table, redirection, status, tmp_path):
    script = f"set -o pipefail; '{PROGRAM}' {command} --out run {redirection}"
    done = subprocess.run(["bash", "-c", script], cwd=tmp_path, capture_output=True)
    assert done.returncode == status
    assert (tmp_path / "run" / table).exists() and (tmp_path / "run/report.html").exists()
