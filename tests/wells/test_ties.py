import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import hilbert
from typer.testing import CliRunner

import layered_well
import quatseis
from layered_well import LAYERS, TIMES, layered_logs, trace, write_cube, write_las, write_line
from quatseis.cli.main import app
from quatseis.data.gather import Gather
from quatseis.engine.pool import RunContext
from quatseis.errors import DataError, OutputError, QuatseisWarning
from quatseis.figures.charts.wells import Tracks
from quatseis.figures.composing import compute_scene
from quatseis.figures.marks.markers import marks_on, panel_marks
from quatseis.figures.marks.shapes import CubeCut
from quatseis.project.examples import write_example_data
from quatseis.project.model import Project
from quatseis.project.storage import load_project, save_project
from quatseis.project.wells import with_loaded_well
from quatseis.synthetic.well import LATE_SECONDS
from quatseis.wells.well import Well

SLANT = "MD,Inc,Azi\n0,30,90\n1000,30,90"


@pytest.fixture
def files(tmp_path):
    return layered_well.write_files(tmp_path)


@pytest.fixture
def slanted(files, tmp_path):
    (tmp_path / "slant.csv").write_text(SLANT)
    return files | {"deviation": tmp_path / "slant.csv", "x": 1100, "y": 5250}


def tied(options, samples, **settings):
    gather = Gather(np.float32(samples)[None, None], layered_well.DT)
    return quatseis.tie_well(quatseis.read_well(**options, trace=1), gather, **settings)


def scene_of(path, view=None, domain="time", **well):
    project = with_loaded_well(Project.of([path]), Well(name="A", **well))
    gather = quatseis.open(path)[0]
    gather = replace(gather, domain=domain, dt=5.0) if domain == "depth" else gather
    return compute_scene(project.but(view=project.view.but(**view or {})), gather, RunContext())


def named(marks):
    return {mark.text: mark.points for mark in marks if mark.text}


def test_the_synthetic_is_the_sum_of_the_interfaces_wavelets(files):
    tie = tied(files, trace(), frequency=30)
    np.testing.assert_allclose(tie.synthetic, trace(), atol=0.002)
    assert tie.correlation > 0.999 and "Density is from the log." in tie.notes
    assert list(tie.tops.values()) == pytest.approx(TIMES[[1, 3, 5]], abs=1e-4)


def test_gardners_rule_stands_in_for_density_and_nothing_reflects_at_the_joint(files, tmp_path):
    by_rule = trace(densities=LAYERS[:, 1] ** 0.25)
    tie = tied(files | {"density": "none"}, by_rule, frequency=30)
    np.testing.assert_allclose(tie.synthetic, by_rule, atol=0.002)
    assert "Density is from Gardner's rule." in tie.notes
    logs = layered_logs()
    logs["RHOB.KG/M3"][logs["DEPT.M"] < 620] = np.nan
    tie = tied(files | {"logs": write_las(tmp_path / "b.las", logs)}, trace(), frequency=30)
    np.testing.assert_allclose(
        tie.synthetic, np.where(tie.times < 0.55, by_rule, trace()), atol=0.002
    )


@pytest.mark.parametrize("wavelet", ["ricker", "estimated"])
@pytest.mark.parametrize(("late", "phase"), [(0.0135, 0), (-0.031, 70), (0.006, -120)])
def test_the_shift_and_phase_are_found_in_noise(files, wavelet, late, phase):
    turned = (hilbert(trace(late)) * np.exp(1j * np.radians(phase))).real
    noise = np.convolve(np.random.default_rng(1).normal(0, 0.002, 230), [1, 1], "same")
    tie = tied(files, turned + noise, wavelet=wavelet, phase="best")
    assert tie.shift == pytest.approx(late, abs=0.001) and tie.phase == pytest.approx(phase, abs=12)
    assert tie.correlation > 0.9
    assert tie.tops["Sand"] == pytest.approx(TIMES[1] + tie.shift, abs=1e-4)


def test_a_tie_at_the_wrong_polarity_says_so(files):
    with pytest.warns(QuatseisWarning, match=r"other polarity gives 1.00, at \+0 ms"):
        tied(files, -trace(), frequency=30, shift="best")
    assert tied(files, -trace(), polarity="reversed").correlation > 0.98


@pytest.mark.parametrize("place", [{}, {"inline": 20, "crossline": 5, "x": 0, "y": 0}])
def test_the_seismic_is_taken_along_a_deviated_well(slanted, tmp_path, place):
    survey = quatseis.open(write_cube(tmp_path / "cube.sgy"))
    tie = quatseis.tie_well(quatseis.read_well(**slanted | place), survey)
    md = np.array([300.0, 600, 900])
    samples = np.round(tie.well.time_at(md) / 0.004).astype(int)
    assert tie.corridor.traces[samples].tolist() == [[5, 4 + int(each / 50)] for each in md]
    np.testing.assert_allclose(tie.seismic[samples], (trace()[samples] * (5 + md / 50)), atol=1e-6)


def test_a_cube_on_disk_is_tied_as_one_in_memory(slanted, tmp_path, monkeypatch):
    held = Tracks.of(scene_of(cube := write_cube(tmp_path / "cube.sgy"), **slanted))
    monkeypatch.setattr("quatseis.formats.division.geometry._LARGEST_WHOLE_CUBE", 0)
    survey, project = quatseis.open(cube), Project.of([cube]).with_in_3d(True)
    project = with_loaded_well(project, Well(name="A", **slanted))
    scene = compute_scene(project, survey.volume.layout, RunContext(), survey)
    assert len(survey) == 20 and Tracks.of(scene.charted).tie.correlation == held.tie.correlation
    assert "A" in named(panel_marks(scene, scene.panels[0]))


def test_a_well_that_misses_the_data_says_why(files, tmp_path):
    line, bare = (quatseis.read(write_line(tmp_path / f"{n}.sgy", placed=n)) for n in (True, False))
    well = quatseis.read_well(**files, x=1500, y=5400)
    with pytest.raises(DataError, match="lies 400 m from these data"):
        quatseis.tie_well(well, line)
    assert quatseis.tie_well(well, line, reach=500).corridor.place == "cdp 121, 400 m off"
    with pytest.raises(DataError, match="Give its trace, of cdp 101 to 160"):
        quatseis.tie_well(well, bare)
    with pytest.raises(DataError, match="placed at 99"):
        quatseis.tie_well(well, bare, trace=99)


@pytest.mark.parametrize(("domain", "down"), [("time", TIMES[1] + 0.01), ("depth", 300)])
def test_tops_are_drawn_on_a_line_and_shifted_in_time_alone(files, tmp_path, domain, down):
    line = write_line(tmp_path / "line.sgy", placed=False)
    scene = scene_of(line, domain=domain, **files, trace=131, shift=0.01, log="rhob")
    marks = panel_marks(scene, scene.panels[0])
    assert set(named(marks)) == {"A", "Sand", "Chalk", "Salt"}
    assert named(marks)["A"][:, 0] == pytest.approx(30)
    assert named(marks)["Sand"][:, 1] == pytest.approx(down, rel=1e-3)
    assert 25 < np.nanmin(marks[0].points[:, 0]) < np.nanmax(marks[0].points[:, 0]) < 30
    assert not panel_marks(replace(scene, line="another line"), scene.panels[0])


def test_a_section_shows_only_the_part_of_a_well_within_its_reach(slanted, tmp_path):
    cube = write_cube(tmp_path / "cube.sgy")
    scene = scene_of(cube, {"planes": "crossline", "position": (0, 14, 0)}, **slanted, reach=60)
    found = named(panel_marks(scene, scene.panels[0]))
    assert set(found) == {"A", "Chalk"}  # It passes this crossline at a measured depth of 500 m.
    path = found["A"][np.isfinite(found["A"][:, 0])]
    ends = Tracks.of(scene).well.time_at([380, 620])
    assert path[:, 0] == pytest.approx(5) and path[[0, -1], 1] == pytest.approx(ends, abs=0.005)
    far = scene_of(cube, {"planes": "inline", "position": (7, 0, 0)}, **slanted, reach=60)
    assert not named(panel_marks(far, far.panels[0]))
    assert named(marks_on(far, CubeCut("base", far.ground)))["A"][0] == pytest.approx([4, 5])


def test_a_slice_shows_where_the_well_pierces_it(slanted, tmp_path):
    view = {"planes": "slice", "position": (0, 0, 100)}
    scene = scene_of(write_cube(tmp_path / "cube.sgy"), view, "depth", **slanted)
    (pierced,) = panel_marks(scene, scene.panels[0])[-1].points
    assert pierced == pytest.approx([4 + 520 * np.tan(np.pi / 6) / 25, 5], abs=0.11)


def test_vp_vs_of_the_logs_stands_beside_the_registrations(files, tmp_path):
    tracks = Tracks.of(scene_of(write_line(tmp_path / "line.sgy"), **files, trace=110))
    ratios = np.linspace(1.5, 2.09, 60)[:, None] * np.ones(230)
    sheet = Tracks.along(tracks.well, tracks.corridor, ratios).sheet()
    assert "Vp/Vs is 2.00 in the logs, and 1.59 there by registration" in sheet.note
    assert [curve.label for curve in sheet.charts[-1].curves[1:]] == ["Logs", "Registration"]


def test_wells_move_with_their_project_and_are_relinked(tmp_path):
    (home := tmp_path / "home").mkdir()
    files = layered_well.write_files(home)
    project = with_loaded_well(
        Project.of([write_line(home / "line.sgy")]), Well(name="A", trace=110, **files)
    )
    with pytest.raises(OutputError):
        save_project(project, files["tops"])
    save_project(project.with_renamed("line", "Line 7"), home / "p.qseis")
    moved = shutil.move(home, tmp_path / "moved")
    project = load_project(moved / "p.qseis")
    assert not project.missing
    assert project.wells[0].line == "Line 7"
    (moved / "tops.csv").unlink()
    (other := tmp_path / "new.csv").write_text("Top,MD\nSand,1")
    assert project.missing == [moved / "tops.csv"]
    project, warnings = project.relinked({moved / "tops.csv": other}).fingerprinted()
    assert not project.missing and warnings[0].startswith("new.csv has changed")


@pytest.mark.slow
def test_the_command_ties_a_well_saves_it_and_changes_it(files, tmp_path):
    def run(*arguments):
        result = CliRunner().invoke(app, ["well", *map(str, arguments)], catch_exceptions=False)
        return result.stdout

    flags = [f"--{name.replace('_', '-')}={path}" for name, path in files.items()]
    line, saved = write_line(tmp_path / "line.sgy", late=0.012), tmp_path / "p.qseis"
    printed = run(
        line, *flags, "--trace=110", "--best-shift", "--save", saved, "-o", tmp_path / "t.svg"
    )
    assert "at a shift of +12 ms, at cdp 110" in printed and "312.0  Sand" in printed
    assert "Chalk" in (tmp_path / "t.svg").read_text()
    assert load_project(saved).wells[0].shift == 0.012
    report = json.loads(run(saved, "--polarity=reversed", "--json"))
    assert report["correlation"] < -0.95 and report["tops"][0]["twt"] == pytest.approx(
        0.312, abs=1e-4
    )


@pytest.mark.slow
def test_the_field_wells_tie_as_the_manual_says(shared):
    folder = shared / "surveys" / "interpretation"
    tables = {"deviation": "boreas1_deviation.txt", "time_depth": "boreas1_checkshot.txt"}
    boreas = quatseis.read_well(
        folder / "boreas1.las", **{k: folder / v for k, v in tables.items()}
    )
    assert boreas.depth_at(5114.0) == pytest.approx(5089.8, abs=0.2)  # The survey company's value.
    tie = quatseis.tie_well(
        boreas, quatseis.read(folder / "boreas1_trace.sgy"), trace=1, shift="best"
    )
    assert (tie.shift, tie.correlation) == (0.0035, pytest.approx(0.46, abs=0.01))
    line, times = quatseis.read(folder / "f3_il362.sgy"), []
    for table in ("f02-1_time_depth.txt", "f02-1_checkshot.txt"):
        well = quatseis.read_well(folder / "f02-1.las", time_depth=folder / table, density="none")
        times.append(well.time_at(553.6))
    assert times == pytest.approx([0.547, 0.544], abs=0.001)
    tie = quatseis.tie_well(
        well, line, inline=362, crossline=336, polarity="reversed", shift="best"
    )
    assert (tie.shift, tie.correlation) == (0.0035, pytest.approx(0.26, abs=0.01))


@pytest.mark.slow
def test_the_examples_well_is_as_late_as_its_checkshots_were_made(tmp_path):
    project = write_example_data("well", tmp_path, overwrite=False)
    tracks = Tracks.of(compute_scene(project, quatseis.open(*project.paths)[0], RunContext()))
    best, doubt = tracks.best(with_phase=False)
    assert best.tie.shift == -LATE_SECONDS and best.tie.correlation > 0.95 and not doubt
