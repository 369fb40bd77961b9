"""A kept result opens as its flow gave it."""

import numpy as np
import pytest

import quatseis
from quatseis.engine.data_sets import open_survey
from quatseis.engine.flow import run_flow
from quatseis.engine.pool import RunContext
from quatseis.formats.options import ReadOptions
from quatseis.formats.segy.create import segy_bytes
from quatseis.project.model import Project
from quatseis.project.recipe import Step

pytestmark = pytest.mark.filterwarnings("ignore::quatseis.QuatseisWarning")

# Midpoints on 3 x 4 bins of 25 m, each with two offsets in two directions. One trace is absent.
ACROSS, ALONG, FAR, BACK = np.indices((3, 4, 2, 2)).reshape(4, -1)[:, 1:]
HALF = (50 + 50 * FAR) * (1 - 2 * BACK)
WORDS = {"sx": 1000 + 25 * ACROSS, "gx": 1000 + 25 * ACROSS, "offset": 2 * np.abs(HALF)}
WORDS |= {"sy": 1000 + 25 * ALONG - HALF, "gy": 1000 + 25 * ALONG + HALF}


def project_of(folder, names, **options):
    rng, paths = np.random.default_rng(0), [folder / f"line_{name}.sgy" for name in names]
    for path in paths:
        traces = rng.standard_normal((len(HALF), 40), np.float32)
        path.write_bytes(segy_bytes(traces, 0.004, WORDS, []))
    return Project.of(paths).with_options(ReadOptions.checked({"gather_key": "none"} | options))


def kept(project, method, **values):
    """Return the project with the step's result in view, once that equals the live one."""
    project = project.with_steps([Step.of(method, values)])
    live = run_flow(open_survey(project)[0], project.recipe, RunContext(1)).gather
    project = project.with_result_kept(method, project.recipe).viewing(method)
    (read,) = open_survey(project)
    assert read.components == live.components
    np.testing.assert_array_equal(read.samples, live.samples)
    return project


@pytest.mark.parametrize("options", [{}, {"component_names": "z,x,y"}])
@pytest.mark.parametrize("method", ["bandpass", "stack"])
def test_components_stay_in_the_order_that_the_flow_had(tmp_path, method, options):
    kept(kept(project_of(tmp_path, "zxy", **options), method), "gain")


def test_the_order_of_components_can_be_chosen(tmp_path):
    paths = project_of(tmp_path, "zxy").paths
    assert quatseis.open(*paths).components == ("Z", "X", "Y")
    assert quatseis.open(*paths, component_order="usual").components == ("X", "Y", "Z")
    named = quatseis.open(*paths, component_names="z,e,n", component_order="stored")
    assert named.components == ("Z", "E", "N")


@pytest.mark.parametrize("azimuths", [1, 2])
def test_bins_stay_on_their_own_axes_until_they_are_sorted_anew(tmp_path, azimuths):
    binned = kept(
        project_of(tmp_path, "z"), "bin", size="25,25", offset_step=100, azimuths=azimuths
    )
    assert len(open_survey(binned)[0].space) == 2 + azimuths
    kept(kept(binned, "gain"), "stack")
    by_midpoint = open_survey(binned.with_options(ReadOptions.checked({"gather_key": "cdp"})))
    assert len(by_midpoint) == 12 and len(by_midpoint[0].space) == 1


def test_a_lone_file_answers_to_the_direction_in_its_name(tmp_path):
    project = project_of(tmp_path, "z")
    gather = open_survey(project)[0]
    whole = quatseis.apply("gain+bandpass", gather).data
    for name in ("z", "vertical", "1"):
        assert (quatseis.apply("gain+bandpass", gather, apply_to=name).data == whole).all()
    assert gather.components == ("1",)
    with pytest.raises(quatseis.QuatseisError, match='names "x"'):
        quatseis.apply("gain", gather, apply_to="x")
