"""The library leaves its host as it found it."""

import subprocess
import sys

import pytest
from conftest import BUILD, ROOT

LIBRARIES = [BUILD / "libfracalib.so", *BUILD.glob("python/fracalib/_core*.so")]


@pytest.mark.parametrize("library", LIBRARIES, ids=lambda path: path.name)
def test_only_our_own_names_are_exported(library):
    lines = subprocess.check_output(["nm", "-DC", "--defined-only", library], text=True)
    names = [line.split(" ", 2)[2] for line in lines.splitlines()]
    assert names
    assert [name for name in names if "fracalib::" not in name and name != "PyInit__core"] == []
    assert "toml" not in lines


@pytest.mark.skipif(len(LIBRARIES) == 1, reason="built without Python")
def test_a_fit_leaves_glog_as_the_host_set_it():
    host = """
import ctypes, ctypes.util
level = ctypes.c_int.in_dll(ctypes.CDLL(ctypes.util.find_library("glog")),
                            "_ZN3fLI17FLAGS_minloglevelE")
import fracalib
fracalib.fit("boarding-school", model="seir")
print(level.value)
"""
    done = subprocess.run([sys.executable, "-c", host], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("0\n", "")


def test_libsbml_is_loaded_only_for_sbml(program):
    def loads_it(model):
        return "libsbml" in program("models", model, env={"LD_DEBUG": "files"}).stderr

    assert not loads_it("sir")
    assert loads_it(ROOT / "examples/two-towns/model.xml")
