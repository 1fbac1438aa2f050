"""The Python module."""

import json
import os
import pickle
import signal
import threading

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT

pytest.importorskip("fracalib._core", reason="built without the Python module")
fracalib = pytest.importorskip("fracalib")

DAYS = np.arange(1, 15)
IN_BED = np.array([3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4])
SIR = {"model": "sir", "set": {"N": 763}, "observe": "I"}


@pytest.mark.parametrize("data", [
    "boarding-school",
    (DAYS, IN_BED),
    np.column_stack([DAYS, IN_BED]),
    {"day": list(DAYS), "in bed": list(IN_BED)},
    pd.DataFrame({"day": DAYS, "cases": IN_BED}),
    pd.DataFrame({"cases": pd.array(IN_BED, dtype="Int64")}, index=pd.Index(DAYS, name="day")),
    pd.Series(IN_BED, index=DAYS),
])
def test_every_kind_of_data_agrees_with_the_program(program, data):
    expected = json.loads(program("fit", "boarding-school", "--model", "sir", "--json").stdout)
    assert {**fracalib.fit(data, **SIR), "timing": None} == {**expected, "timing": None}


def test_dates_gaps_and_keywords():
    frame = pd.DataFrame({"cases": IN_BED / 1.0}, index=pd.date_range("1978-01-22", periods=14))
    frame.iloc[3] = np.nan
    result = fracalib.fit(frame, origin=pd.Timestamp("1978-01-21"), from_="1978-01-23",
                          free={"beta": (1, 3), "gamma": None}, forecast=2, **SIR)
    assert result.observations == 12 and result.t[0] == 2
    assert result.forecast[1].time == "1978-02-06"
    assert not result.parameters.order.free
    assert pd.DataFrame(result.table).predicted.iloc[-1] == result.forecast[1].value
    assert pickle.loads(pickle.dumps(result)).metrics == result.metrics


def test_three_decimals_in_memory_are_not_ambiguous():
    result = fracalib.fit(([1, 2, 3], [1.234, 2.345, 3.456]), model="logistic", free=[])
    assert list(result.observed) == [1.234, 2.345, 3.456]


def test_the_other_commands(tmp_path):
    run = fracalib.simulate(model="sir", set={"order": 0.7}, times=np.linspace(0, 50, 11))
    assert np.allclose(run.S + run["I"] + run.R, 1e6, rtol=1e-12) and run.t.shape == (11,)
    assert fracalib.sweep((DAYS, IN_BED), orders=[0.9, 1], **SIR).best.order == 1
    assert fracalib.analyze(model="sir").r0 == pytest.approx(3)
    assert fracalib.reproduce("itatiaia").checks[0].verdict == "differs"
    assert len(fracalib.compare("boarding-school", model=["sir", "sis"]).candidates) == 4
    result = fracalib.fit(ROOT / "examples" / "late-start-study.toml")
    assert "<svg" in result._repr_html_() and "onset" in repr(result)
    result.save(tmp_path)
    assert fracalib.fit(tmp_path / "study.toml").metrics == result.metrics


def test_saved_columns_stay_text_and_rerun_the_same(tmp_path):
    columns = {"day": DAYS, "=ward": ["-A"] * len(DAYS), "cases": IN_BED}
    result = fracalib.compare(columns, where={"2": "-A"}, **SIR)
    result.save(tmp_path)
    assert "'=ward" in (tmp_path / "study-data.csv").read_text()
    assert fracalib.compare(tmp_path / "study.toml").candidates == result.candidates
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(fracalib.InputError, match="report.html"):
        result.save(tmp_path)


def test_a_loss_may_be_a_callable():
    result = fracalib.fit((DAYS, IN_BED), loss=lambda seen, model: (seen - model) ** 2, **SIR)
    assert result.metrics.loss == pytest.approx(4121.941, abs=1e-3)
    with pytest.raises(ZeroDivisionError):
        fracalib.fit((DAYS, IN_BED), loss=lambda seen, model, t: 1 / 0, **SIR)


def test_errors_are_exceptions():
    with pytest.raises(ValueError, match="Did you mean 'model'"):
        fracalib.fit("itatiaia", modle="sir")
    with pytest.raises(fracalib.InputError, match="one length"):
        fracalib.fit(([1, 2], [1]), model="sir")
    with pytest.raises(fracalib.ComputationError, match="regressivity"):
        fracalib.simulate(model="sis-timescale", set={"beta": 2}, times=21)


def test_another_thread_can_interrupt_a_fit():
    # The timer could not fire if the fit held the GIL.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        fracalib.fit((DAYS, IN_BED), intervals="bootstrap", replicates=1_000_000, **SIR)
    assert fracalib.fit((DAYS, IN_BED), **SIR).status == "converged"
