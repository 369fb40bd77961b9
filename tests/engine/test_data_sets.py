"""Derived data sets and their cache, pairing by header, single steps and sections."""

import errno
import shutil
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import quatseis
from quatseis.cli.main import app
from quatseis.data.joined import Joined
from quatseis.engine import disk_cache
from quatseis.engine.data_sets import files_of, is_ready, open_survey
from quatseis.engine.flow import run_flow
from quatseis.engine.pool import RunContext
from quatseis.engine.previews import sections
from quatseis.engine.previews.pairing import pair
from quatseis.engine.previews.plan import Plan, compute_preview
from quatseis.errors import DataError, OutputError, ParameterError
from quatseis.formats.division.trace_index import TraceIndex
from quatseis.formats.options import ReadOptions
from quatseis.formats.segy.create import segy_bytes
from quatseis.formats.segy.writer import TraceWriter
from quatseis.project.chains import chain
from quatseis.project.data_sets import FileSet
from quatseis.project.model import Project
from quatseis.project.recipe import Step
from quatseis.project.storage import load_project, save_project
from quatseis.synthetic.converted import converted_files
from segy_builder import noise

DT = 0.004
SHOT, CHANNEL = np.mgrid[0:5, 0:8].reshape(2, -1)
WORDS = {
    "fldr": 11 + SHOT,
    "tracf": 1 + CHANNEL,
    "cdp": 100 + 2 * SHOT + CHANNEL,
    "offset": 50 + 50 * CHANNEL,
    "trid": np.ones(40, int),
}
TRACES = noise(40, 100)
BY_MIDPOINT = ReadOptions.checked({"gather_key": "cdp"})


def write(path, traces=TRACES, rows=slice(None), dt=DT, **words):
    chosen = {name: np.broadcast_to(each, 40)[rows] for name, each in (WORDS | words).items()}
    path.write_bytes(segy_bytes(traces[rows], dt, chosen, ["Test"]))
    return path


@pytest.fixture
def project(tmp_path):
    return Project.of([write(tmp_path / "shots.sgy")])


def doubled(project):
    project = project.with_steps(chain("gain", {"kind": "constant", "decibels": 20 * np.log10(2)}))
    return project.with_result_kept("doubled", project.recipe).viewing("doubled")


def shown(project, watch=None, **view):
    project, told = project.but(view=project.view.but(**view)), []
    survey = open_survey(project)
    context = RunContext(1, on_notice=told.append, survey=survey)
    gather = survey[project.view.gather]
    return compute_preview(Plan.of(project), gather, context, watch=watch), " ".join(told)


def against(project, path, **view):
    project = project.with_added(FileSet.of([path]))
    return shown(project, after=project.names[-1], **view)


def sums_by_midpoint(traces):
    return np.array([traces[WORDS["cdp"] == cdp].mean(axis=0) for cdp in np.unique(WORDS["cdp"])])


def test_a_kept_result_is_the_input_of_a_flow_in_another_sorting(project):
    project = doubled(project).with_options(BY_MIDPOINT).with_steps([Step.of("stack")])
    section = shown(project)[0].after.gather
    np.testing.assert_allclose(section.samples[0], sums_by_midpoint(2 * TRACES), atol=1e-6)
    assert section.axes[0].name == "cdp" and section.axes[0].values.tolist() == [*range(100, 116)]
    stack = open_survey(project.with_result_kept("stack", project.recipe).viewing("stack"))
    np.testing.assert_array_equal(stack[0].samples, section.samples)


def test_a_section_fills_in_from_the_left(project, monkeypatch):
    monkeypatch.setattr(sections, "_PUBLISH_SECONDS", 0)
    monkeypatch.setattr(sections, "_PUBLISH_SHARE", np.inf)
    seen = []
    project = project.with_options(BY_MIDPOINT).with_steps([Step.of("stack")])
    whole = shown(project, seen.append)[0].after.gather.samples
    assert [each.after.computed[0].stop for each in seen] == [*range(1, 17)]
    part = seen[4].after.gather.samples
    assert (part[:, :5] == whole[:, :5]).all() and not part[:, 5:].any()


def test_gathers_stand_side_by_side_each_with_its_own_result(project):
    project = project.with_steps([Step.of("bandpass", {"fmax": 40})])
    after = shown(project, gather=4, gathers=3)[0].after
    assert after.gather.attached(Joined).labels == ("fldr 13", "fldr 14", "fldr 15")
    np.testing.assert_array_equal(after.before.samples[0], TRACES[16:])
    wanted = quatseis.apply("bandpass", TRACES[None, 16:], DT, fmax=40).data
    np.testing.assert_allclose(after.gather.samples, wanted, atol=1e-6)


def test_one_step_is_compared_with_its_own_input(project):
    project = project.with_steps(chain("bandpass+mute+gain", {"fmax": 40, "time": 0.1}))
    preview = shown(project, step=1)[0]
    full = run_flow(open_survey(project)[0], project.recipe, RunContext())
    assert [step.method for step in preview.recipe.active] == ["mute"]
    np.testing.assert_array_equal(preview.before.gather.samples, full.outcomes[0].gather.samples)
    np.testing.assert_array_equal(preview.after.gather.samples, full.outcomes[1].gather.samples)


@pytest.mark.parametrize("damage", ["deleted", "emptied", "edited", "manifest"])
def test_a_damaged_cache_is_rebuilt(project, cache_folder, damage):
    project = doubled(project)
    (path,) = files_of(project.source, RunContext()).paths
    assert is_ready(project.source) and cache_folder in path.parents
    if damage == "deleted":
        shutil.rmtree(cache_folder)
    elif damage == "manifest":
        path.with_name("manifest.json").write_text("[1")
    else:
        path.write_bytes(path.read_bytes()[:-4] + bytes(4) if damage == "edited" else b"")
    assert not is_ready(project.source)
    np.testing.assert_array_equal(open_survey(project)[4].samples[0], 2 * TRACES[32:])


def test_the_cache_follows_the_input_and_not_names_or_sorting(project):
    project = doubled(project)
    open_survey(project)
    assert is_ready(project.with_renamed("shots", "raw").with_options(BY_MIDPOINT).source)
    write(project.paths[0], -TRACES)
    np.testing.assert_array_equal(open_survey(project)[0].samples[0], -2 * TRACES[:8])


def test_the_least_recently_used_goes_when_the_cache_is_full(project, monkeypatch):
    monkeypatch.setenv("QUATSEIS_CACHE_GB", str(2.5 * project.paths[0].stat().st_size / 1e9))
    for fmax in (30, 40, 50):
        flow = project.with_steps([Step.of("bandpass", {"fmax": fmax})])
        project = project.with_result_kept(str(fmax), flow.recipe)
    for name in ("30", "40", "30", "50"):
        open_survey(project.viewing(name))
    assert [is_ready(project.source_of(name)) for name in ("30", "40", "50")] == [True, False, True]
    disk_cache.clear()
    assert disk_cache.used_bytes() == 0


def test_a_full_disk_is_named_and_loses_nothing(project, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    project = doubled(project)
    with monkeypatch.context() as patched:
        patched.setattr(TraceWriter, "finish", full)
        with pytest.raises(OutputError, match="QUATSEIS_CACHE"):
            open_survey(project)
    assert not is_ready(project.source)
    np.testing.assert_array_equal(open_survey(project)[1].samples[0], 2 * TRACES[8:16])


def test_traces_pair_by_header_whatever_their_order(project, tmp_path):
    order = np.random.default_rng(1).permutation(np.delete(np.arange(40), 10))
    preview, told = against(project, write(tmp_path / "other.sgy", 3 * TRACES, order), gather=1)
    wanted = 3 * TRACES[8:16] * (np.arange(8) != 2)[:, None]
    np.testing.assert_array_equal(preview.after.gather.samples[0], wanted)
    assert np.flatnonzero(preview.after.gather.dead).tolist() == [2] and "lacks 1 of the 8" in told


def test_a_shorter_and_later_data_set_is_compared_where_they_overlap(project, tmp_path):
    after = against(project, write(tmp_path / "late.sgy", TRACES[:, 20:70], delrt=80))[0].after
    assert after.computed == np.s_[0:8, 20:70]
    np.testing.assert_array_equal(after.gather.samples[0, :, 20:70], TRACES[:8, 20:70])


def test_another_sample_interval_is_resampled_with_a_notice(tmp_path):
    def sines(dt, count):
        return np.tile(np.sin(2 * np.pi * 20 * dt * np.arange(count), dtype=np.float32), (40, 1))

    project = Project.of([write(tmp_path / "a.sgy", sines(DT, 100))])
    preview, told = against(project, write(tmp_path / "b.sgy", sines(0.002, 200), dt=0.002))
    inner = np.s_[0, :, 15:85]
    np.testing.assert_allclose(
        preview.after.gather.samples[inner], sines(DT, 100)[:8, 15:85], atol=1e-3
    )
    assert "resampled" in told


def test_a_stack_is_not_subtracted_from_a_shot(project, tmp_path):
    stack = write(tmp_path / "stack.sgy", rows=slice(16), cdp=100 + np.arange(40), offset=0, fldr=0)
    preview, told = against(project, stack)
    assert preview.after.gather.space == (16,) and "its own axes" in told


def test_an_exported_stack_added_back_equals_the_live_one(project, tmp_path):
    project = project.with_options(BY_MIDPOINT).with_steps(chain("nmo+stack", {"velocity": 3000}))
    save_project(project, path := tmp_path / "a.qseis")
    assert CliRunner().invoke(app, ["run", str(path), "-o", str(tmp_path / "out")]).exit_code == 0
    project = project.with_added(FileSet.of([tmp_path / "out" / "shots.sgy"]))
    preview = shown(project, before=project.names[-1])[0]
    assert preview.before.gather.space == (16,) and preview.after.gather.samples.any()
    np.testing.assert_array_equal(preview.before.gather.samples, preview.after.gather.samples)


def test_a_step_takes_a_derived_data_set_as_its_further_input(tmp_path):
    for name, content in converted_files().items():
        (tmp_path / name).write_bytes(content)
    few = ReadOptions.checked({"select": "cdp=1001:1004"})
    project = doubled(Project.of([tmp_path / "ps.sgy"], few))
    project = project.with_added(FileSet.of([tmp_path / "pp.sgy"], few)).viewing("pp")
    project = project.with_steps([Step.of("register", {"ps": "set:doubled"})])
    project = project.with_renamed("doubled", "PS")
    ps = shown(project)[0].after.extra("ps")
    np.testing.assert_array_equal(ps, 2 * quatseis.read(tmp_path / "ps.sgy").samples[:, :4])
    with pytest.raises(ParameterError, match='needs the data set "PS"'):
        shown(project.without("ps"))


def test_renaming_and_removing_keep_the_project_whole(project, tmp_path):
    project = doubled(project).with_added(FileSet.of([write(tmp_path / "other.sgy")]))
    project = project.with_result_kept("again", project.recipe).with_renamed("shots", "raw")
    assert project.dependents("raw") == ["doubled", "again"]
    assert project.without("doubled").data_set.name == "raw"
    left = project.without("raw")
    assert left.names == ["other"] and [flow.data_set for flow in left.flows] == ["other"]
    with pytest.raises(ParameterError, match="would have none"):
        left.without("other")
    with pytest.raises(ParameterError, match="taken"):
        project.with_renamed("raw", "other")
    save_project(project, path := tmp_path / "a.qseis")
    assert load_project(path) == project
    path.write_text(path.read_text().replace('"parent": "raw"', '"parent": "again"'))
    with pytest.raises(DataError, match="made from itself"):
        load_project(path)


def test_an_export_of_a_derived_data_set_never_overwrites_what_it_came_from(project, tmp_path):
    save_project(doubled(project), path := tmp_path / "a.qseis")
    original = project.paths[0].read_bytes()
    run = CliRunner().invoke(app, ["run", str(path), "-o", str(tmp_path), "--overwrite"])
    assert run.exit_code and project.paths[0].read_bytes() == original
    assert not CliRunner().invoke(app, ["run", str(path), "-o", str(tmp_path / "out")]).exit_code
    np.testing.assert_array_equal(
        quatseis.read(tmp_path / "out" / "shots.sgy").samples[0], 2 * TRACES
    )


@pytest.mark.slow
def test_figures_and_reports_compare_two_data_sets(project, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(Path("theirs.sgy"), TRACES[:, :60])
    save_project(doubled(project).viewing("shots"), Path("a.qseis"))
    for line, texts in {
        "figure copy shots.sgy --against theirs.sgy -o a.svg": ["shots", "theirs", "Difference"],
        "figure a.qseis --before doubled --abreast 2 -o b.svg": ["doubled"],
        "report bandpass shots.sgy --against theirs.sgy -o c.html": ["theirs"],
    }.items():
        run = CliRunner().invoke(app, line.split(), catch_exceptions=False)
        assert run.exit_code == 0, run.output
        assert all(text in Path(line.split()[-1]).read_text() for text in texts)


def test_the_stack_step_shows_the_gather_in_view_beside_the_kept_section(project):
    project = project.with_options(BY_MIDPOINT).with_steps([Step.of("stack")])
    survey = open_survey(project)
    context = RunContext(1, survey=survey)
    first, second = (
        compute_preview(
            Plan.of(project.but(view=project.view.but(step=0, gather=at))), survey[at], context
        )
        for at in (2, 7)
    )
    assert first.after.gather is second.after.gather
    assert [each.before.gather.label for each in (first, second)] == ["cdp 102", "cdp 107"]


def paired(gather, *paths):
    told = []
    return pair(gather, TraceIndex(quatseis.open(*paths)), "other", told.append).gather, told


@pytest.mark.filterwarnings("ignore::quatseis.QuatseisWarning")
def test_components_pair_by_direction_or_with_a_notice(tmp_path):
    def files(*names):
        return [write(tmp_path / f"{n}.sgy", TRACES * ("ENZ".find(n[-1]) + 1)) for n in names]

    gather = quatseis.open(*files("a_HHZ", "a_HHN", "a_HHE"))[0]
    other, told = paired(gather, *files("b_E", "b_Z", "b_N"))
    assert np.array_equal(other, gather) and not told
    for lone in (*files("c_N"), write(tmp_path / "coded.sgy", 3 * TRACES, trid=12)):
        other, _ = paired(gather, lone)
        (row,) = np.flatnonzero(other.samples.any(axis=(1, 2)))
        assert np.array_equal(other.samples[row], gather.samples[row])
    assert "set against each" in paired(gather, write(tmp_path / "line_1.sgy"))[1][0]
    assert "R with HHN" in paired(gather, *files("d_R", "d_T", "d_Z"))[1][0]


@pytest.mark.filterwarnings("ignore::quatseis.QuatseisWarning")
def test_renumbered_channels_pair_by_their_coordinates(tmp_path):
    places = {"sx": 1000 + 50 * SHOT, "gx": 1050 + 50 * (SHOT + CHANNEL)}
    gather = quatseis.open(write(tmp_path / "ours.sgy", **places))[1]
    other, _ = paired(gather, write(tmp_path / "theirs.sgy", tracf=8 - CHANNEL, **places))
    np.testing.assert_array_equal(other, gather)


def test_gathers_of_one_trace_stand_beside_wider_ones(project, tmp_path):
    line = ["figure", "copy", str(project.paths[0]), "--gather-key", "cdp", "--gather", "2"]
    line += ["--abreast", "4", "--against", str(project.paths[0]), "--dpi", "50"]
    assert CliRunner().invoke(app, [*line, "-o", str(tmp_path / "a.png")]).exit_code == 0


def test_results_that_no_file_can_hold_are_not_blamed_on_the_disk(project):
    project = project.with_options(BY_MIDPOINT).with_steps(chain("shift", {"shift": 1500}))
    with pytest.raises(OutputError, match=r"^The result at cdp \d+ is laid out unlike"):
        open_survey(project.with_result_kept("flat", project.recipe).viewing("flat"))
