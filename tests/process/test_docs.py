"""Every command and snippet in the README, the manual and --help runs as printed."""

import os
import re
import shlex
import subprocess
import sys

import pytest
from conftest import BUILD, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: (\S+))?\n(.*?)^```", re.S | re.M)


@pytest.fixture
def shell(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")

    def run(script):
        path = f"{BUILD / 'bin'}:{os.environ['PATH']}"
        done = subprocess.run(["bash", "-eo", "pipefail", "-c", script], cwd=tmp_path, text=True,
                              capture_output=True, env={**os.environ, "PATH": path})
        assert done.returncode == 0, script + done.stderr
        return done.stderr + done.stdout

    return run


def squeezed(text):
    return " ".join(text.split())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, shell, tmp_path):
    """`sh` blocks run, and a `text` block after one quotes its output. `toml NAME` is a file.

    `bash` blocks build, install or need a cluster; scripts/check-install and CI run those.
    """
    text = page.read_text()
    output = None
    for language, name, code in BLOCK.findall(text):
        if language == "sh":
            # The tests must not rebuild the program under each other.
            output = shell(code.replace("scripts/run", "fracalib"))
        elif language == "text":
            for line in code.splitlines():
                assert squeezed(line) in squeezed(output)
        elif language == "toml" and name:
            (tmp_path / name).write_text(code)
        elif language == "python":
            if not list(BUILD.glob("python/fracalib/_core*")):
                pytest.skip("the Python module is not built")
            output = shell(shlex.join([sys.executable, "-c", code]))
        elif language in ("cpp", "cmake"):
            assert squeezed(code) in squeezed((ROOT / name).read_text())
    for target in re.findall(r'(?:\]\(|src=")(?!http)([^)#"]+)', BLOCK.sub("", text)):
        assert (page.parent / target).exists()


def test_the_examples_in_help(shell):
    commands = re.findall(r"^  ([a-z]+) .*  \w", shell("fracalib --help"), re.M)
    assert len(commands) == 14
    for command in commands:
        examples = re.findall(r"^  (fracalib .*)", shell(f"fracalib {command} --help"), re.M)
        assert examples and all(shell(example) for example in examples)


def test_the_page_of_options_is_current(shell):
    assert shell("fracalib-describe markdown") == (ROOT / "docs/options.md").read_text()


def test_completion(shell):
    script = "source <(fracalib-describe completion); COMP_WORDS=(fracalib fit {}); " \
             "COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1)); _fracalib; echo ${{COMPREPLY[@]}}"
    assert shell(script.format("--mod")).split() == ["--model"]
    assert shell(script.format("--model sirc")).split() == ["sirc", "sirc-vaccination"]
