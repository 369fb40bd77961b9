from pathlib import Path

import numpy as np
import pytest

import quatseis
from large_cubes import write_cube
from quatseis.project.recipe import Step
from quatseis.project.storage import load_project, save_project


@pytest.fixture
def typed(command):
    return lambda line, status=0: command(*line.split(), status=status)


@pytest.fixture
def tracked(typed, tmp_path, monkeypatch):
    """The times of "Top", which p.qseis holds together with "Base"."""
    monkeypatch.chdir(tmp_path)
    write_cube("cube.sgy", (12, 14, 80))
    typed("horizon track cube.sgy --seed 1006,2007,0.12 --name Top -o p.qseis")
    typed("horizon track p.qseis --seed 1006,2007,0.22 --name Base -o p.qseis --overwrite")
    return quatseis.track(quatseis.open("cube.sgy"), seeds=[(5, 6, 0.12)])


def values_in(path):
    inline, crossline, *_, values = np.loadtxt(path, delimiter=",", skiprows=1).T
    grid = np.full((12, 14), np.nan)
    grid[inline.astype(int) - 1001, crossline.astype(int) - 2001] = values
    return grid


def test_tracked_horizons_are_exported_previewed_and_imported(typed, tracked):
    typed("horizon export p.qseis -o both.dat")
    preview = typed("horizon import both.dat cube.sgy").out
    assert "(OpendTect), with z in ms" in preview
    assert '"Base" lies on' in preview
    typed("horizon import both.dat cube.sgy -o q.qseis")
    typed("horizon export q.qseis --horizon Top --out-unit s -o top.csv")
    np.testing.assert_allclose(values_in("top.csv"), tracked, atol=1e-6)
    error = typed("horizon map cube.sgy --horizon both.dat -o a.csv", status=1).err
    assert "as in both.dat:Top" in error
    arguments = "horizon map cube.sgy --horizon both.dat:Top -o both.dat --overwrite"
    assert "is an input" in typed(arguments, status=1).err


def test_a_flow_is_extracted_as_in_python(typed, tracked):
    flow = "--flow bandpass --set fmax=30 --window -0.01,0.01"
    typed(f"horizon extract p.qseis --horizon Top {flow} -o rms.csv")
    filtered = quatseis.apply("bandpass", quatseis.open("cube.sgy")[0], fmax=30)
    expected = quatseis.extract(filtered, tracked, window=(-0.01, 0.01))
    np.testing.assert_allclose(values_in("rms.csv"), expected, rtol=1e-5)
    assert Path("rms.csv").read_text().startswith("Inline,Crossline,X (m),Y (m),RMS amplitude\n")


@pytest.mark.slow
def test_a_thickness_map_is_drawn(typed, tracked):
    typed("horizon map p.qseis --horizon Top --base Base -o map.svg")
    assert "Thickness (ms)" in Path("map.svg").read_text()


def test_steps_are_bounded_and_tied(typed, tracked):
    steps = [Step.of("bandpass", {"fmax": 20}), Step.of("register").but(enabled=False)]
    save_project(load_project(Path("p.qseis")).with_steps(steps), Path("p.qseis"))
    typed("horizon bound p.qseis --step 1 --top Top --base Base -o q.qseis")
    typed("horizon tie q.qseis --pp Top --ps Base -o r.qseis")
    typed("run r.qseis -o out")
    before, after = (quatseis.open(path)[0] for path in ("cube.sgy", "out/cube.sgy"))
    changed = (before.samples != after.samples)[0]
    assert changed.any()
    assert not changed[before.times < tracked[..., None] - 1e-5].any()
    (ties,) = load_project(Path("r.qseis")).steps[1].parameters["ties"].values()
    np.testing.assert_allclose([t[1] for t in ties], tracked.flat[[t[0] for t in ties]], atol=1e-6)


def test_imported_picks_grow_from_their_edges(typed, tracked):
    Path("picks.csv").write_text(f"inline,xline,twt (s)\n1006,2007,{tracked[5, 6]}\n")
    line = "horizon track cube.sgy --horizon picks.csv -o grown.csv"
    assert "give its event" in typed(line, status=1).err
    typed(f"{line} --event {load_project(Path('p.qseis')).horizons[0].event}")
    np.testing.assert_allclose(values_in("grown.csv"), 1000 * tracked, atol=1e-3)
