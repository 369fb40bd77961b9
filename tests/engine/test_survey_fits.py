"""A step that is fitted to the whole survey, and applied gather by gather."""

import threading

import numpy as np
import pytest

import quatseis
from quatseis import extending as ext
from quatseis.engine.flow import run_flow
from quatseis.engine.pool import RunContext
from quatseis.errors import CancelledError
from quatseis.framework.registry import all_methods
from quatseis.project.chains import chain
from quatseis.project.recipe import Recipe
from toy_jobs import SHOTS, write_shots

pytestmark = pytest.mark.filterwarnings("ignore::quatseis.QuatseisWarning")
LOUDER = {"kind": "constant", "decibels": 20}


class Centring(ext.Parameters):
    share: float = ext.parameter(1.0, "How much of the survey's mean trace to take off.")
    refused: str = ext.parameter("", "The label of a gather that fails.", kind="text")


@pytest.fixture(autouse=True)
def solved(monkeypatch):
    """Adds the method `centre`, and lists the number of traces in each of its fits."""
    counts = []

    def measure(inputs, parameters, context):
        if parameters.refused and parameters.refused in inputs.gather.label:
            raise ext.DataError("It is refused.")
        return {"traces": inputs.gather.samples[0]}

    def solve(measured, parameters, context):
        if parameters.refused == "memory":
            raise MemoryError
        counts.append(len(measured["traces"]))
        context.notify("It was fitted.")
        return {"mean": measured["traces"][:].mean(axis=0, dtype=float)}

    def run(inputs, parameters, context):
        centred = inputs.gather.samples - parameters.share * inputs.others["fit"]["mean"]
        return ext.Result(centred, {"first": centred[0, :, 0]})

    fit = ext.SurveyFit("fit", measure=measure, solve=solve, applied_with=frozenset({"share"}))
    method = ext.Correction("centre", "Centre", "Toys", "", "", Centring, run, inputs=(fit,))
    monkeypatch.setitem(all_methods(), "centre", method)
    return counts


@pytest.fixture
def path(tmp_path):
    return write_shots(tmp_path / "shots.sgy")


def centred(path, factor=1):
    samples = factor * quatseis.read(path, gather_key="none").samples
    return samples - samples.mean(axis=1, keepdims=True)


def preview(survey, index, methods="centre", context=None, **values):
    recipe = Recipe(steps=chain(methods, values))
    return run_flow(survey[index], recipe, context or RunContext(1, survey=survey))


def test_a_fit_that_runs_out_of_memory_says_so(path):
    with pytest.raises(quatseis.DataError, match="centre ran out of memory on 6 gathers"):
        quatseis.apply("centre", quatseis.open(path), refused="memory")


@pytest.mark.parametrize("key", ["fldr", "cdp", "none"])
def test_python_and_an_export_give_the_same_traces_in_any_sorting(path, tmp_path, solved, key):
    survey = quatseis.open(path, gather_key=key)
    result = quatseis.apply("gain+centre", survey, **LOUDER)
    np.testing.assert_allclose(result.data, centred(path, 10), atol=1e-5)
    np.testing.assert_allclose(result.extras["first"], result.data[0, :, 0], atol=1e-6)
    (written,) = quatseis.run("gain+centre", survey, tmp_path / "out", jobs=2, **LOUDER)
    np.testing.assert_array_equal(quatseis.read(written, gather_key="none").samples, result.data)
    assert solved == [survey.trace_count] * 2


def test_one_gather_may_hold_the_whole_line(path):
    result = quatseis.apply("centre", quatseis.read(path, gather_key="none"))
    np.testing.assert_allclose(result.data, centred(path), atol=1e-6)


def test_only_a_change_to_what_it_is_fitted_to_brings_a_new_fit(path, solved):
    survey = quatseis.open(path)
    assert preview(survey, 0).notices == ("It was fitted.",)
    assert preview(quatseis.open(path), 1, "centre+gain", share=0.5).notices == ("It was fitted.",)
    assert len(solved) == 1
    preview(survey, 0, "gain+centre")
    preview(quatseis.open(write_shots(path, SHOTS + 1)), 0)
    assert len(solved) == 3


def test_a_gather_that_fails_is_left_out_with_a_notice(path, solved):
    survey = quatseis.open(path)
    assert "without 1 gather that failed" in preview(survey, 0, refused="12").notices[0]
    assert solved == [survey.trace_count - survey[1].trace_count]
    with pytest.raises(quatseis.DataError, match="It is refused"):
        preview(survey, 0, refused="fldr")


def test_a_fit_reports_its_progress_and_can_be_cancelled(path, solved):
    survey, stop = quatseis.open(path), threading.Event()
    context = RunContext(1, cancelled=stop, on_progress=lambda _: stop.set(), survey=survey)
    with pytest.raises(CancelledError):
        preview(survey, 0, context=context)
    assert not solved
    preview(survey, 0)
    assert solved == [survey.trace_count]


@pytest.mark.slow
def test_workers_get_the_fit_that_was_made_here(path, tmp_path, solved, monkeypatch):
    distributed = pytest.importorskip("distributed")
    # As on other machines, which do not see this one's cache.
    monkeypatch.setattr("quatseis.engine.disk_cache.look_up", lambda _: None)
    local = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp://"}
    local["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with distributed.LocalCluster(n_workers=2, processes=False, **local) as cluster:
        survey, address = quatseis.open(path), cluster.scheduler_address
        (written,) = quatseis.run("centre", survey, tmp_path / "out", scheduler=address)
    found = quatseis.read(written, gather_key="none").samples
    np.testing.assert_allclose(found, centred(path), atol=1e-6)
    assert len(solved) == 1
