"""Methods that take a whole survey: their shots, their cost, resuming, and what is kept."""

import errno
import os
import signal
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

import quatseis
import toy_jobs
from quatseis import extending as ext
from quatseis.cli.main import app
from quatseis.data.result import Revised
from quatseis.engine.flow import run_flow
from quatseis.engine.jobs.control import JobControl
from quatseis.engine.pool import RunContext
from quatseis.errors import CancelledError
from quatseis.formats.survey import Survey
from quatseis.framework.jobs import Pace
from quatseis.framework.kinds import Correction, HeaderEdit
from quatseis.framework.registry import all_methods
from quatseis.project.chains import chain
from quatseis.project.recipe import Recipe
from toy_jobs import RECEIVERS, SHOTS, TOYS, write_shots

pytestmark = pytest.mark.filterwarnings("ignore::quatseis.QuatseisWarning")


@pytest.fixture(autouse=True)
def worked(monkeypatch):
    """The labels of the shots that have been worked on."""
    for name, method in TOYS.items():
        monkeypatch.setitem(all_methods(), name, method)
    labels = []
    monkeypatch.setattr(toy_jobs, "hooks", [lambda shot, _: labels.append(shot.label)])
    return labels


@pytest.fixture
def path(tmp_path):
    return write_shots(tmp_path / "shots.sgy")


def add(monkeypatch, kind, run):
    method = kind("added", "", "", "", "", ext.Parameters, run)
    monkeypatch.setitem(all_methods(), "added", method)


def flow(path, methods, jobs=1, control=None, **settings):
    survey, recipe = quatseis.open(path), Recipe(steps=chain(methods, settings))
    context = RunContext(jobs, survey=survey, control=control or JobControl())
    return run_flow(survey[0], recipe, context)


def literal_sum(path, shots=SHOTS):
    image = np.zeros((1, SHOTS + RECEIVERS - 1, toy_jobs.SAMPLES), np.float32)
    for index, shot in enumerate(list(quatseis.open(path))[:shots]):
        image[:, index : index + RECEIVERS] += shot.samples
    return image


@pytest.mark.parametrize("key", ["fldr", "cdp", "offset", "none", None])
def test_the_shots_are_the_same_whatever_the_sorting_and_the_workers(path, key, worked):
    data = quatseis.open(path, gather_key=key) if key else quatseis.read(path)
    for jobs in (1, 3):
        result = quatseis.apply("toy-sum", data, jobs=jobs)
        np.testing.assert_array_equal(result.data, literal_sum(path))
    assert worked[:SHOTS] == [f"fldr {11 + index}" for index in range(SHOTS)]
    image = result.gather
    assert (image.label, image.header("gelev")[0]) == ("", 1999)
    assert not image.header("fldr").any()
    assert not image.header("sx").any()


def test_groups_hold_neighbouring_shots(path, monkeypatch):
    def run(inputs, *_):
        groups = inputs.gathers.shots().in_groups(4)
        assert [each.trace_count for each in groups] == [4 * RECEIVERS, 2 * RECEIVERS]
        np.testing.assert_array_equal(groups.layout_of(1).header("sx"), groups[1].header("sx"))
        return ext.Result.of(groups[1])

    add(monkeypatch, ext.SurveyMethod, run)
    found = quatseis.apply("added", quatseis.open(path)).data
    np.testing.assert_array_equal(found, quatseis.read(path).samples[:, 4 * RECEIVERS :])


def test_earlier_steps_run_once_however_many_passes_there_are(path, monkeypatch):
    seen = []

    def doubled(inputs, *_):
        seen.append(inputs.gather.label)
        return ext.Result(2 * inputs.gather.samples)

    add(monkeypatch, ext.Filter, doubled)
    found = flow(path, "added+toy-fit", jobs=2).gather.samples
    assert len(seen) == SHOTS + 1  # The gather in view goes through it too.
    mean = np.mean([shot.samples for shot in quatseis.open(path)], axis=0)
    np.testing.assert_allclose(found, 2 * mean * (1 - 0.5**5), atol=1e-5)


@pytest.mark.parametrize(("kind", "reads"), [(HeaderEdit, 2), (Correction, SHOTS + 1)])
def test_the_layout_follows_earlier_steps_and_needs_no_samples(path, monkeypatch, kind, reads):
    def moved(inputs, *_):
        gather = inputs.gather
        headers = tuple(h.with_words({"gx": h.values("gx") + 7}) for h in gather.headers)
        return Revised(gather.samples.copy(), changes={"headers": headers})

    def cost(inputs, _):
        raise ext.DataError(f"From {inputs.gathers.layout.header('gx')[-1]}.")

    add(monkeypatch, kind, moved)
    monkeypatch.setitem(all_methods(), "toy-sum", replace(TOYS["toy-sum"], cost=cost))
    loads, load = [], Survey.load
    monkeypatch.setattr(Survey, "load", lambda *given: loads.append(1) or load(*given))
    with pytest.raises(ext.DataError, match="From 197"):
        flow(path, "added+toy-sum")
    assert len(loads) == reads


def test_a_result_is_kept_for_other_outputs_and_later_steps_until_the_input_changes(path, worked):
    flow(path, "toy-sum")
    assert flow(path, "toy-sum", output="fold").gather.samples.max() == RECEIVERS
    flow(path, "toy-sum+gain")
    assert len(worked) == SHOTS
    flow(path, "toy-sum", scale=2)
    flow(write_shots(path, SHOTS - 1), "toy-sum")
    assert len(worked) == 3 * SHOTS - 1


def test_a_sum_that_stops_early_says_so(path):
    result = flow(path, "toy-sum", stop_at=2)
    np.testing.assert_array_equal(result.gather.samples, literal_sum(path, 2))
    assert "stopped after gather 2" in result.notices[0]


def cut_short(path, method, worked, after):
    def stop(*_):
        if len(worked) > after:
            raise CancelledError

    toy_jobs.hooks.append(stop)
    with pytest.raises(CancelledError):
        flow(path, method)
    toy_jobs.hooks.pop()
    worked.clear()


@pytest.mark.parametrize("fault", ["none", "damage", "full disk"])
def test_an_iteration_resumes_to_the_same_result(path, worked, monkeypatch, cache_folder, fault):
    wanted = quatseis.apply("toy-fit", quatseis.open(path))
    monkeypatch.setattr(Pace, "seconds", 0)
    monkeypatch.setattr(Pace, "share", np.inf)
    worked.clear()
    cut_short(path, "toy-fit", worked, 2 * SHOTS + 1)
    if fault == "damage":
        (state,) = cache_folder.glob("*/state.npz")
        state.write_bytes(state.read_bytes()[:-40])
    if fault == "full disk":

        def full(_):
            raise OSError(errno.ENOSPC, "No space left on device")

        monkeypatch.setattr(os, "fsync", full)
    told, notices = [], []
    result = flow(path, "toy-fit", control=JobControl(told.append, notices.append))
    np.testing.assert_array_equal(result.gather.samples, wanted.data)
    np.testing.assert_array_equal(result.extra("misfit"), wanted.extras["misfit"])
    assert (len(worked), told[0].done) == ((30, None) if fault == "damage" else (18, 0.4))
    assert bool(notices) == (fault != "none")
    assert not list(cache_folder.glob("*/state.*"))


def test_the_command_states_the_cost_and_refuses_what_cannot_fit(path, tmp_path, worked):
    command = ["run", "toy-sum", str(path), "-o", str(tmp_path / "out"), "--jobs", "2"]
    refused = CliRunner().invoke(app, [*command, "--set", "gigabytes=1e6"])
    assert "Choose a smaller or coarser output" in f"{refused.output}{refused.exception}"
    assert (worked, list(tmp_path.glob("out/*"))) == ([], [])
    assert "6 shots: about 5 min on 2 cores" in CliRunner().invoke(app, command).output


def test_the_stated_time_has_that_of_the_earlier_steps(path, monkeypatch):
    clock, told = [0], []

    def slow(inputs, *_):
        clock[0] += 100
        return ext.Result(inputs.gather.samples.copy())

    add(monkeypatch, ext.Filter, slow)
    monkeypatch.setattr("time.process_time", lambda: clock[0])
    flow(path, "added+toy-sum", control=JobControl(told.append))
    assert told[0].seconds == 600 + 100 * (SHOTS - 1)


def test_a_restart_discards_the_checkpoint(path, worked):
    cut_short(path, "toy-sum", worked, 3)
    flow(path, "toy-sum", control=JobControl(restart=True))
    assert len(worked) == SHOTS


@pytest.mark.slow
def test_a_killed_command_resumes(path, tmp_path, worked):
    command = ["run", "toy-sum", str(path), "-o", str(tmp_path / "out"), "--jobs", "1"]
    variables = os.environ | {"SHOTS_BEFORE_KILL": "4"}
    killed = subprocess.run([sys.executable, toy_jobs.__file__, *command], env=variables)
    assert killed.returncode == -signal.SIGKILL
    assert "It resumes at" in CliRunner().invoke(app, command).output
    assert 2 <= len(worked) < SHOTS
    found = quatseis.read(tmp_path / "out" / path.name).samples
    np.testing.assert_array_equal(found, literal_sum(path))


@pytest.mark.slow
@pytest.mark.parametrize("methods", ["toy-sum", "bandpass+toy-fit"])
def test_a_cluster_gives_the_same_samples(path, tmp_path, methods):
    import distributed

    workers = []
    toy_jobs.hooks.append(lambda *_: workers.append(distributed.get_worker().name))
    local = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp://"}
    local["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with distributed.LocalCluster(n_workers=2, processes=False, **local) as cluster:
        address = cluster.scheduler_address
        (written,) = quatseis.run(methods, quatseis.open(path), tmp_path / "out", scheduler=address)
    assert len(workers) >= SHOTS
    toy_jobs.hooks.pop()
    wanted = quatseis.apply(methods, quatseis.open(path)).data
    np.testing.assert_array_equal(quatseis.read(written).samples, wanted)
