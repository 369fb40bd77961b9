import json
import os
import sys
from pathlib import Path

import numpy as np
import pytest

import quatseis
from quatseis.framework.registry import all_methods
from quatseis.project.model import Project
from quatseis.project.recipe import Step
from quatseis.project.storage import load_project, save_project
from segy_builder import build, noise


def test_info_gives_pure_json_with_notices_and_takes_overrides(command, tmp_path):
    data = noise(6, 30)
    data[2, 3] = np.nan
    path = build(tmp_path / "a.sgy", data, order="<", trid=[12, 13, 14] * 2)
    info = json.loads(command("info", path, "--json", "--dt", "0.001").out)
    wanted = {
        "components": 3,
        "traces": 2,
        "samples": 30,
        "dt": 0.001,
        "format": 5,
        "endian": "little",
    }
    assert wanted.items() <= info.items() and "NaN" in info["notices"][-1]
    assert "TEST FILE" in command("info", path, "--text").out


def test_methods_lists_every_declaration(command):
    assert [each["name"] for each in json.loads(command("methods", "--json").out)] == list(
        all_methods()
    )
    assert "rank=3" in command("methods", "qssa").out and "wl-qfxdecon" in command("methods").out


def test_the_reference_page_is_current(command):
    assert (
        command("methods", "--markdown").out
        == (Path(__file__).parents[2] / "docs" / "methods.md").read_text()
    )


@pytest.mark.slow
def test_run_on_the_obs_files_equals_the_library(command, obs_files, tmp_path):
    assert (
        "1 gather"
        in command(
            "run", "qssa", *obs_files, "-o", tmp_path, "--set", "rank=3", "--set", "patch=32,64"
        ).err
    )
    gather = quatseis.read(*obs_files)
    wanted = quatseis.apply("qssa", gather.samples, gather.dt, rank=3, patch=(32, 64)).data
    np.testing.assert_array_equal(
        quatseis.read(*(tmp_path / path.name for path in obs_files)).samples, wanted
    )


def test_run_takes_a_gather_key_and_a_denoisers_options(command, demo_files, tmp_path):
    settings = ["--set=denoiser=qssa", "--set=denoiser.rank=2", "--set=iterations=1"]
    command(
        "run",
        "reconstruct",
        *demo_files,
        "-o",
        tmp_path,
        *settings,
        "--gather-key",
        "9",
        "--jobs",
        "1",
        "--removed",
    )
    wanted = quatseis.apply(
        "reconstruct",
        quatseis.open(*demo_files)[3],
        denoiser="qssa",
        denoiser_options={"rank": 2},
        iterations=1,
    )
    np.testing.assert_array_equal(
        quatseis.open(*(tmp_path / path.name for path in demo_files))[3].samples, wanted.data
    )
    assert (tmp_path / "demo_z.removed.sgy").exists()


@pytest.mark.slow
def test_the_demo_writes_a_project_that_replays_and_draws(command, tmp_path):
    assert "dB after qssa rank=3" in command("demo", "-o", tmp_path).out
    command("run", tmp_path / "demo.qseis", "-o", tmp_path / "again")
    assert (tmp_path / "again" / "demo_x.sgy").read_bytes() == (
        tmp_path / "result" / "demo_x.sgy"
    ).read_bytes()
    command("figure", tmp_path / "demo.qseis", "-o", tmp_path / "a.png")
    assert (tmp_path / "a.png").read_bytes() == (tmp_path / "demo.png").read_bytes()
    assert "already exists" in command("demo", "-o", tmp_path, status=1).err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run qssa absent.sgy -o out", "does not exist"),
        ("run qssa -o out", "No input file"),
        ("run qssa a.sgy -o out --set rank=0", "rank=0 is not valid"),
        ("run qssa a.sgy -o out --set rank", "no value"),
        ("run qssa a.sgy -o out --set rank=30", "rank from 1 to"),
        ("run qssa a.sgy -o out --gather-key shoot", "not a trace header word"),
        ("run qssa a.sgy -o out --jobs 0", "jobs=0"),
        ("run qssa a.sgy -o . --overwrite", "is an input"),
        ("run qssa a.sgy -o a.sgy/out", "Cannot write"),
        ("run absent.qseis -o out", "cannot be read"),
        ("info . a.sgy", "given twice"),
        ("figure a.qseis -o a.gif", ".png, .pdf or .svg"),
    ],
)
def test_a_mistake_gives_one_message_and_writes_nothing(
    command, tmp_path, monkeypatch, arguments, message
):
    monkeypatch.chdir(tmp_path)
    build(tmp_path / "a.sgy", noise(20, 60))
    printed = command(*arguments.split(), status=1)
    assert message in printed.err and printed.err.count("Error:") == 1 and not printed.out
    assert [path.name for path in tmp_path.iterdir()] == ["a.sgy"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
@pytest.mark.slow
def test_names_that_are_not_utf_8_work_everywhere(command, tmp_path):
    folder = tmp_path / (name := os.fsdecode(b"donn\xe9es"))
    data = noise(12, 50)
    data[2, 3] = np.nan  # Its notice names the file, in the log too.
    full = b"C   TAKEN".ljust(80) * 40
    path = build(folder / f"{name}.sgy", data, text=full, offset=10 * np.arange(12))
    (table := folder / f"{name}.txt").write_text("time_s,velocity\n0,1500\n1,2500\n")
    project = Project.of([path]).with_steps([Step.of("nmo", {"velocity": str(table)})])
    save_project(project, saved := tmp_path / f"{name}.qseis")
    assert load_project(saved).sources == [path, table]
    assert json.loads(command("info", path, "--json").out)["files"] == [str(path)]
    log, report = folder / f"{name}.csv", folder / f"{name}.html"
    printed = command("run", saved, "-o", folder / name, "--log", log, "--report", report)
    written = folder / name / path.name
    assert quatseis.read(written).samples.any() and "donn?es.sgy" in printed.out
    assert "donn?es.txt" in Path(f"{written}.recipe.txt").read_text("utf-8")
    assert all("donn?es.sgy" in each.read_text("utf-8") for each in (log, report))
    assert "donn?es.sgy" in command("info", folder).out
    (empty := tmp_path / "empty" / name).mkdir(parents=True)
    assert "donn?es is a folder with no" in command("info", empty, status=1).err
