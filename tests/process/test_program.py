"""Standard input, terminals, signals, locales and a full disk."""

import json
import os
import pty
import resource
import signal
import subprocess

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
