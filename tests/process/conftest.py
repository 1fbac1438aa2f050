import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("FRACALIB_BUILD", ROOT / "build"))
PROGRAM = BUILD / "bin" / "fracalib"


@pytest.fixture
def program(tmp_path):
    def run(*arguments, status=0, **options):
        done = subprocess.run(
            [PROGRAM, *map(str, arguments)], capture_output=True, text=True,
            **{"cwd": tmp_path, **options},
        )
        assert done.returncode == status, done.stderr
        return done

    return run
