"""A fit put to work, from Python."""

import json

import numpy as np
import pytest

pytest.importorskip("fracalib._core", reason="built without the Python module")
fracalib = pytest.importorskip("fracalib")


@pytest.fixture
def fit():
    return fracalib.fit("boarding-school", model="sir", set={"order": 1})


def test_a_result_its_folder_and_the_program_agree(fit, program, tmp_path):
    fit.save(tmp_path / "run")
    saved = fracalib.load(tmp_path / "run")
    assert saved.parameters.beta.value == fit.parameters.beta.value
    printed = program("scenarios", "run", "--scenario", "half:beta=beta/2", "--derive",
                      "top=peak(I)", "--json")
    expected = json.loads(printed.stdout)["scenarios"]["half"]["difference"]["top"]
    for subject in (fit, saved, tmp_path / "run"):
        found = fracalib.scenarios(subject, scenario={"half": {"beta": "beta/2"}},
                                   derive={"top": "peak(I)"}).scenarios.half.difference.top
        assert found.interval == pytest.approx(expected["interval"], rel=1e-9)
        run = fracalib.simulate(subject, times=fit.t)
        assert np.allclose(run["I"], fit.predicted, rtol=1e-6)
        assert np.all(run["I.lower"] < run["I"]) and np.all(run["I"] < run["I.upper"])


def test_sensitivity_and_control(fit):
    indices = fracalib.sensitivity(fit, range={"beta": (1, 2)}, samples=256).indices.R0
    assert indices.gamma.elasticity == pytest.approx(-1)
    assert indices.beta.first == pytest.approx(1, abs=0.02)
    best = fracalib.control(fit, control={"gamma": (0.1, 2)}, cost="I + 50*gamma^2", to=14)
    assert best.cost_interval[0] < best.cost < best.cost_without_control


def test_a_model_with_your_own_solver_is_put_to_work():
    times = np.arange(1.0, 9)
    line = fracalib.fit((times, 2 * times + np.cos(times) / 10), model=lambda t, a: a * t)
    assert np.allclose(fracalib.simulate(line, times=times)["y"], line.predicted)


def test_what_is_no_fit_is_refused(tmp_path):
    with pytest.raises(fracalib.InputError):
        fracalib.load(tmp_path)
    with pytest.raises(fracalib.InputError, match="holds no fit"):
        fracalib.analyze(fracalib.simulate(model="sir", times=[1]))
