"""A flow over a whole survey: failures, resuming, tiles and a real cluster."""

import csv
import errno
import os
import runpy
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import quatseis
from loopback import loopback_cluster
from quatseis.cli.main import app
from quatseis.engine.batch import cluster as cluster_module
from quatseis.engine.batch import pipeline
from quatseis.engine.batch.pipeline import BatchOptions, run_batch
from quatseis.engine.data_sets import open_survey
from quatseis.engine.pool import RunContext
from quatseis.formats.options import WriteOptions
from quatseis.formats.segy.create import segy_bytes
from quatseis.formats.segy.writer import TraceWriter
from quatseis.numerics.scores import energy
from quatseis.project.examples import write_example
from quatseis.project.recipe import Recipe, Step
from quatseis.project.storage import load_project
from quatseis.synthetic.events import add_noise, plane_waves
from quatseis.version import build_id
from segy_builder import noise, records, word

DT = 0.004
FLOW = Recipe(steps=(Step.of("ssa"),))


def line(path, sizes, samples=100):
    shots = np.repeat(np.arange(len(sizes)) + 11, sizes)
    path.write_bytes(segy_bytes(noise(len(shots), samples), DT, {"fldr": shots}, []))
    return path


def batch(path, folder, recipe=FLOW, jobs=1, log=lambda _: None, writing=None, **options):
    survey = path if isinstance(path, quatseis.Survey) else quatseis.open(path, gather_key="fldr")
    writing = WriteOptions.checked(writing or {})
    return run_batch(
        survey, recipe, folder, writing, RunContext(jobs), BatchOptions(**options), log
    )


def listing(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.fixture
def shots(tmp_path):
    return line(tmp_path / "line.sgy", [24] * 12)


@pytest.fixture
def every_gather_checkpointed(monkeypatch):
    monkeypatch.setattr(pipeline, "_CHECKPOINT_SECONDS", 0)
    monkeypatch.setattr(pipeline, "_CHECKPOINT_SHARE", float("inf"))


def test_any_number_of_workers_gives_the_previews_samples_in_order(shots, tmp_path):
    entries = []
    one, three = (batch(shots, tmp_path / str(n), jobs=n, log=entries.append)[0] for n in (1, 3))
    assert one.read_bytes() == three.read_bytes() and listing(one.parent) == ["line.sgy"]
    assert [entry.gather for entry in entries] == [*range(12)] * 2
    before = quatseis.open(shots)[7]
    after = quatseis.apply("ssa", before).data
    np.testing.assert_array_equal(quatseis.open(one)[7].samples, after)
    assert entries[7].removed["1"] == pytest.approx(
        energy(before.samples - after) / energy(before.samples)
    )
    chosen = batch(shots, tmp_path / "some", gathers="2-3,11-")[0]
    assert quatseis.open(chosen).keys == [(12,), (13,), (21,), (22,)]


@pytest.mark.slow
def test_a_gather_that_fails_is_reported_and_passed_through(tmp_path):
    path = line(tmp_path / "line.sgy", [2, 24, 3, 24])
    command = ["run", "ssa", str(path), "--gather-key", "fldr", "-o"]
    extra = ["--log", str(tmp_path / "log.csv"), "--report", str(tmp_path / "log.html")]
    result = CliRunner().invoke(app, [*command, str(tmp_path / "a"), *extra])
    assert result.exit_code == 3 and "2 of 4 gathers failed: fldr 11; fldr 13" in result.stderr
    before, after = (
        quatseis.open(each, gather_key="fldr") for each in (path, tmp_path / "a" / "line.sgy")
    )
    assert [np.array_equal(a.samples, b.samples) for a, b in zip(before, after, strict=True)] == [
        1,
        0,
        1,
        0,
    ]
    rows = list(csv.DictReader((tmp_path / "log.csv").read_text().splitlines()))
    assert "needs more traces" in rows[2]["failure"] and 0 < float(rows[3]["leakage"]) < 1
    assert "The whole run" in (tmp_path / "log.html").read_text()
    with pytest.raises(quatseis.ParameterError, match="At fldr 11"):
        batch(path, tmp_path / "b", stop_on_error=True)
    with pytest.raises(quatseis.ParameterError, match="rank=90"):
        batch(path, tmp_path / "b", Recipe(steps=(Step.of("ssa", {"rank": 90}),)))
    assert not (tmp_path / "b").exists()


def fill_the_disk(monkeypatch, owner, name, after):
    original, calls = getattr(owner, name), []

    def failing(*arguments):
        calls.append(1)
        if len(calls) == after + 1:
            raise OSError(errno.ENOSPC, "No space left on device")
        return original(*arguments)

    monkeypatch.setattr(owner, name, failing)
    return calls


@pytest.mark.usefixtures("every_gather_checkpointed")
@pytest.mark.parametrize(
    "writing", [{"removed": True}, {"crop_traces": (2, 9), "crop_time": (0.1, 0.3)}]
)
def test_after_a_full_disk_only_the_rest_is_done(shots, tmp_path, monkeypatch, writing):
    whole, folder = batch(shots, tmp_path / "whole", writing=writing), tmp_path / "out"
    calls = fill_the_disk(monkeypatch, TraceWriter, "replace", after=5 * len(whole))
    with pytest.raises(quatseis.OutputError, match="will resume"):
        batch(shots, folder, writing=writing)
    assert not list(folder.glob("*.sgy"))
    with pytest.raises(quatseis.OutputError, match="the flow has changed"):
        batch(shots, folder, Recipe(), writing=writing)
    entries = []
    resumed = batch(shots, folder, writing=writing, log=entries.append)
    assert [p.read_bytes() for p in resumed] == [p.read_bytes() for p in whole]
    assert len(calls) == 12 * len(whole) + 1 and len(entries) == 12
    assert listing(folder) == listing(tmp_path / "whole")


@pytest.mark.usefixtures("every_gather_checkpointed")
def test_a_changed_input_is_not_resumed_but_can_be_restarted(shots, tmp_path, monkeypatch):
    fill_the_disk(monkeypatch, TraceWriter, "replace", after=3)
    with pytest.raises(quatseis.OutputError):
        batch(shots, tmp_path / "out")
    shots.write_bytes(shots.read_bytes()[:-4] + bytes(4))
    with pytest.raises(quatseis.OutputError, match=r"the input has changed.*--restart"):
        batch(shots, tmp_path / "out")
    assert batch(shots, tmp_path / "out", restart=True)[0].exists()


@pytest.mark.usefixtures("every_gather_checkpointed")
@pytest.mark.parametrize(
    ("owner", "name", "after"),
    [(TraceWriter, "append", 4), (TraceWriter, "finish", 2), (Path, "replace", 5)],
)
@pytest.mark.slow
def test_new_traces_resume_from_any_stage(tmp_path, monkeypatch, owner, name, after):
    project = load_project(write_example("blended", tmp_path, False))
    recipe = Recipe(steps=(project.steps[0].set({"iterations": 2}),))
    whole = batch(open_survey(project), tmp_path / "whole", recipe)
    fill_the_disk(monkeypatch, owner, name, after)
    with pytest.raises(quatseis.OutputError, match="will resume"):
        batch(open_survey(project), tmp_path / "out", recipe)
    resumed = batch(open_survey(project), tmp_path / "out", recipe)
    assert [p.read_bytes() for p in resumed] == [p.read_bytes() for p in whole]
    assert listing(tmp_path / "out") == listing(tmp_path / "whole")


def test_two_runs_cannot_write_one_output(shots, tmp_path):
    def second_run(entry):
        with pytest.raises(quatseis.OutputError, match="Another run is writing"):
            batch(shots, tmp_path / "out", restart=True)

    written = batch(shots, tmp_path / "out", log=second_run)[0]
    assert written.read_bytes() == batch(shots, tmp_path / "alone")[0].read_bytes()


@pytest.mark.slow
def test_a_killed_run_resumes(tmp_path):
    path, out = line(tmp_path / "line.sgy", [48] * 150, 400), tmp_path / "out"
    command = [sys.executable, "-m", "quatseis", "run", "ssa", path, "-o", out, "--verbose"]
    for death in (signal.SIGKILL, signal.SIGTERM):
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            for _ in range(4):
                next(text for text in process.stderr if text.startswith("fldr"))
            process.send_signal(death)
            process.communicate()
        assert process.returncode and not (out / "line.sgy").exists()
    last = subprocess.run(command, check=True, capture_output=True, text=True)
    whole = batch(path, tmp_path / "whole", jobs=2)[0]
    assert "Resuming after" in last.stderr and (out / "line.sgy").read_bytes() == whole.read_bytes()
    assert listing(out) == ["line.sgy"]


def overwrite_unseen(path, offset, content):
    """Edit in place, and keep the size and the time of modification, as cp -p can."""
    status = path.stat()
    with path.open("rb+") as stream:
        stream.seek(offset)
        stream.write(content)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def copy_over(path):
    shutil.copyfile(line(path.with_name("other"), [12] * 24), path)


def move_over(path):
    line(path.with_name("other"), [12] * 24).replace(path)


CHANGES = [
    copy_over,
    move_over,
    lambda path: line(path, [24] * 2),
    lambda path: line(path, [24] * 12, samples=150),
    lambda path: overwrite_unseen(path, 3600 + 240, b"\1"),
]


@pytest.mark.usefixtures("every_gather_checkpointed")
@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize(("jobs", "at"), [(1, 3), (2, 3), (1, 11)])
def test_an_input_that_changes_during_a_batch_ends_it(shots, tmp_path, change, jobs, at):
    def log(entry):
        if entry.gather == at:
            change(shots)

    with pytest.raises(quatseis.DataError, match=r"line\.sgy has changed.*Nothing was written"):
        batch(shots, tmp_path / "out", Recipe(), jobs, log)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("change", CHANGES)
def test_a_survey_that_is_held_open_notices_a_change(shots, tmp_path, change):
    survey = quatseis.open(shots)

    def process(gather):
        if gather.label == "fldr 22":
            change(shots)
        return gather.samples

    for use in (
        lambda: quatseis.export(survey, tmp_path / "out", process),
        lambda: batch(survey, tmp_path / "out"),
        lambda: survey[0],
    ):
        with pytest.raises(quatseis.DataError, match="has changed since it was opened"):
            use()
    assert not (tmp_path / "out").exists() and quatseis.open(shots)[0].samples.any()


def test_a_table_that_changes_during_a_batch_ends_it(tmp_path):
    project = load_project(write_example("survey", tmp_path, False))
    (table,) = project.recipe.files
    with pytest.raises(quatseis.DataError, match=rf"{table.name} has changed"):
        batch(
            open_survey(project),
            tmp_path / "out",
            Recipe(steps=(Step.of("nmo", {"velocity": str(table)}),)),
            log=lambda _: overwrite_unseen(table, table.stat().st_size - 2, b"7"),
        )
    assert not (tmp_path / "out").exists()


@pytest.mark.usefixtures("every_gather_checkpointed")
def test_neither_other_code_nor_a_small_edit_in_a_large_file_is_resumed(tmp_path, monkeypatch):
    path = line(tmp_path / "line.sgy", [100] * 6, samples=4000)
    fill_the_disk(monkeypatch, TraceWriter, "replace", after=3)
    with pytest.raises(quatseis.OutputError, match="will resume"):
        batch(path, tmp_path / "out", Recipe())
    with monkeypatch.context() as patch:
        patch.setattr(pipeline, "_BUILD", f"{quatseis.__version__}+other")
        with pytest.raises(quatseis.OutputError, match="version of Quatseis has changed"):
            batch(path, tmp_path / "out", Recipe())
    overwrite_unseen(path, 30_000, b"\1")  # Between the parts that a fingerprint reads.
    with pytest.raises(quatseis.OutputError, match="the input has changed"):
        batch(path, tmp_path / "out", Recipe())


def test_the_build_id_follows_the_code_but_not_its_place_or_line_ends(tmp_path):
    package = Path(quatseis.__file__).parent
    copy = shutil.copytree(package, tmp_path / "q", ignore=shutil.ignore_patterns("__pycache__"))

    def id_of_copy():
        return runpy.run_path(str(copy / "version.py"))["build_id"]()

    module = copy / "numerics" / "levels.py"
    module.write_bytes(module.read_bytes().replace(b"\n", b"\r\n"))
    assert id_of_copy() == build_id()
    module.write_bytes(module.read_bytes() + b"x = 1")
    assert id_of_copy() != build_id() and id_of_copy().startswith(f"{quatseis.__version__}+")


def test_a_cube_in_tiles_is_as_clean_at_the_seams_as_one_held_whole(tmp_path):
    clean = plane_waves((60, 60), 64, DT, components=1)
    lines, traces = np.indices((60, 60)).reshape(2, -1)
    noisy = add_noise(clean, 0).reshape(3600, -1)
    (path := tmp_path / "cube.sgy").write_bytes(
        segy_bytes(noisy, DT, {"iline": lines, "xline": traces}, [])
    )
    survey = quatseis.open(path, tile=30)
    assert len(survey) == 4 and survey[3].label == "iline 30-59, xline 30-59"
    tiled = quatseis.open(batch(survey, tmp_path / "out")[0])[0].samples
    whole = quatseis.apply("ssa", quatseis.open(path)[0]).data
    np.testing.assert_array_equal(
        tiled[:, :30, :30], quatseis.apply("ssa", survey[0]).data[:, :30, :30]
    )
    assert energy((tiled - clean)[:, 29:31].copy()) < 1.1 * energy((whole - clean)[:, 29:31].copy())


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with loopback_cluster(tmp_path_factory.mktemp("cluster")) as started:
        yield started


@pytest.mark.slow
def test_workers_write_a_header_that_was_edited_between_runs(cluster, tmp_path):
    path = line(tmp_path / "line.sgy", [100] * 6, samples=4000)
    batch(path, tmp_path / "first", Recipe(), scheduler=cluster[0])
    overwrite_unseen(path, 3600 + (240 + 4 * 4000) + 36, (777).to_bytes(4))
    (written,) = batch(path, tmp_path / "second", Recipe(), scheduler=cluster[0])
    assert word(records(written, 4000)[:3], "offset") == [0, 777, 0]


def test_workers_with_other_code_are_refused(cluster, shots, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster_module, "build_id", lambda: f"{quatseis.__version__}+other")
    with pytest.raises(quatseis.DataError, match=r"A worker has Quatseis .*, not .*\+other"):
        batch(shots, tmp_path / "out", scheduler=cluster[0])


@pytest.mark.slow
def test_a_cluster_gives_the_same_bytes_though_a_worker_dies(cluster, tmp_path):
    (address, worker), path = cluster, line(tmp_path / "line.sgy", [24] * 20 + [2] + [24] * 19)
    entries = []

    def log(entry):
        entries.append(entry)
        if entry.gather == 9:
            worker.kill()

    written = batch(path, tmp_path / "cluster", log=log, scheduler=address)[0]
    assert worker.wait() == -signal.SIGKILL
    assert written.read_bytes() == batch(path, tmp_path / "here")[0].read_bytes()
    assert [entry.label for entry in entries if entry.failure] == ["fldr 31"]
