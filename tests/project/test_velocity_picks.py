"""Velocity picks in a project, and the forms that a velocity parameter takes."""

import numpy as np
import pytest

import quatseis
from quatseis.data.velocity_picks import Pick, VelocityPicks
from quatseis.engine.flow import run_flow
from quatseis.engine.pool import RunContext
from quatseis.formats.tables.velocities import read_velocity_table
from quatseis.formats.tables.velocity_export import velocity_table
from quatseis.project.model import Project
from quatseis.project.recipe import Step
from quatseis.project.storage import load_project, save_project
from quatseis.project.velocity_picks import with_picks, with_picks_renamed, without_picks
from raw_gathers import shot, with_headers

ROWS = [(0.1, 1800), (0.3, 2450)]
PICKS = VelocityPicks(name="PP", words=("cdp",)).with_picks((7.0,), [Pick(*row) for row in ROWS])
GATHER = with_headers(shot(6, 100), offset=40 * np.arange(6), cdp=7)


@pytest.fixture
def project(tmp_path):
    steps = [Step.of("nmo", {"velocity": "picks:PP"})]
    return with_picks(Project.of([tmp_path / "line.sgy"]), PICKS).with_steps(steps)


def test_a_saved_project_corrects_with_its_picks(project, tmp_path):
    save_project(with_picks_renamed(project, "PP", "v1.0/a"), tmp_path / "line.qseis")
    result = run_flow(GATHER, load_project(tmp_path / "line.qseis").recipe, RunContext())
    wanted = quatseis.apply("nmo", GATHER, velocity=ROWS).data
    np.testing.assert_array_equal(result.gather.samples, wanted)


def test_the_flow_follows_a_pick_and_a_kept_result_does_not(project):
    project = project.with_result_kept("flat", project.recipe)
    edited = with_picks(project, PICKS.with_picks((9.0,), [Pick(0.2, 2000)]))
    assert edited.recipe.signatures != project.recipe.signatures
    assert edited.source_of("flat").signature == project.source_of("flat").signature
    with pytest.raises(quatseis.ParameterError, match="uses the velocities"):
        without_picks(project, "PP")


@pytest.mark.parametrize(
    "typed",
    ["0.1:1800,0.3:2450", "300 : 2450; 100:1800", "100 1800 300 2450", "[(.1,1800),(.3,2450)]"],
)
def test_typed_pairs_are_rows_and_name_no_file(typed):
    wanted = quatseis.apply("nmo", GATHER, velocity=ROWS).data
    np.testing.assert_array_equal(quatseis.apply("nmo", GATHER, velocity=typed).data, wanted)
    assert not Step.of("nmo", {"velocity": typed}).files


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("0.1:1800,0.3", "to pairs such as"),
        ("0.1:1.8", "at least 20 m/s"),
        ("1:1800,1:1900", "two velocities for one time"),
        ("50:1800", "time_unit"),
        ("picks:PS", 'no velocity picks named "PS"'),
    ],
)
def test_wrong_velocities_are_refused_by_cause(typed, cause):
    with pytest.raises(quatseis.ParameterError, match=cause):
        quatseis.apply("nmo", GATHER, velocity=typed)


@pytest.mark.parametrize("words", [("cdp",), ("iline", "xline"), ("mx", "my")])
@pytest.mark.parametrize("vp_vs", [None, 2.125])
def test_an_exported_table_reads_back_whole(tmp_path, words, vp_vs):
    picks, notices = VelocityPicks(name="PP", words=words), []
    for place in (7.0, 1234.0):
        own = [Pick(0.012125, 850.125, vp_vs), Pick(1.5, 2450, vp_vs), Pick(1.6, 900, vp_vs)]
        picks = picks.with_picks((place,) * len(words), own)
    (tmp_path / "picks.csv").write_bytes(velocity_table(picks))
    found = read_velocity_table(tmp_path / "picks.csv", "auto", notices.append)
    assert VelocityPicks.of("PP", found) == picks and not notices
