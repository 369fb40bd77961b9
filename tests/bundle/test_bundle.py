"""Tries dist/quatseis as a stranger would. Build it first: installer/launch.py --bundle."""

import os
import runpy
import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

import quatseis
from each_kind import run_each_kind
from quatseis.framework.registry import all_methods
from quatseis.version import build_id

BUILT = Path(__file__).parents[2] / "dist" / "quatseis"
pytestmark = pytest.mark.skipif(not BUILT.is_dir(), reason="the bundle has not been built")


def stamps(folder):
    return {path: path.lstat().st_mtime_ns for path in folder.rglob("*")}


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    """Moved, and unchanged at the end, which also holds root to reading it only."""
    folder = shutil.copytree(BUILT, tmp_path_factory.mktemp("opt") / "my apps", symlinks=True)
    before = stamps(folder)
    yield folder
    assert stamps(folder) == before


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("home")


@pytest.fixture
def run(bundle, home, tmp_path):
    """The environment holds only HOME, or the programs would use the real one."""

    def command(*arguments, program="quatseis"):
        line, bare = [bundle / program, *arguments], {"HOME": str(home)}
        ended = subprocess.run(line, cwd=tmp_path, env=bare, capture_output=True, text=True)
        assert ended.returncode == 0 and "Traceback" not in ended.stderr, ended.stderr
        return ended.stdout

    return command


@pytest.fixture
def display():
    reading, writing = os.pipe()
    line = ["Xvfb", "-displayfd", str(writing), "-nolisten", "tcp", "-screen", "0", "1400x900x24"]
    with subprocess.Popen(line, pass_fds=[writing]) as server, os.fdopen(reading) as number:
        os.close(writing)
        yield f":{number.readline().strip()}"
        server.terminate()


def test_the_bundle_has_the_id_of_its_source(bundle):
    version = runpy.run_path(str(bundle / "_internal" / "quatseis" / "version.py"))
    assert version["build_id"]() == build_id()


def test_every_example_runs_and_gives_what_the_library_does(run, tmp_path):
    assert all(name in run("methods") for name in [*all_methods()][::8])
    run("demo", "-o", "demo")
    for project in (tmp_path / "demo" / "examples").glob("*/*.qseis"):
        run("run", project, "-o", project.stem)
    run("run", "denoise", "demo/demo_z.sgy", "-o", "clean", "--report", "report.html")
    for kind in ("pdf", "svg"):
        run("figure", "demo/demo.qseis", "-o", f"figure.{kind}")
    given, written = (quatseis.open(tmp_path / f / "demo_z.sgy")[0] for f in ("demo", "clean"))
    np.testing.assert_allclose(written.samples, quatseis.apply("denoise", given).data, atol=1e-4)


def test_it_does_every_kind_of_job(run, tmp_path):
    run("demo", "-o", "demo")
    run_each_kind(run, tmp_path / "demo" / "examples", tmp_path / "kinds")


def test_the_desktop_filters_and_nothing_is_compiled_twice(run, bundle, home, display, tmp_path):
    run("demo", "-o", "demo")
    # The desktop also prepares these as it starts.
    shots = sorted((tmp_path / "demo").glob("*.sgy"))
    run("run", "denoise+vssa", *shots, "-o", "clean", "--set", "denoise.robust=true")
    kernels, log = home / ".cache" / "quatseis" / "kernels", tmp_path / "log"
    compiled = {path: stamp for path, stamp in stamps(kernels).items() if path.is_file()}
    # numba says when it loads a kernel. Python holds that back until the program ends.
    bare = {"HOME": str(home), "DISPLAY": display, "NUMBA_DEBUG_CACHE": "1"}
    line = [bundle / "quatseis-desktop", tmp_path / "demo" / "demo.qseis"]
    with (
        log.open("w") as told,
        subprocess.Popen(line, cwd="/", env=bare, stdout=told, stderr=told) as desktop,
    ):
        time.sleep(10)
        desktop.terminate()
    assert desktop.returncode == 0 and "Traceback" not in log.read_text()
    assert "data loaded" in log.read_text() and "saved" not in log.read_text()
    assert compiled and compiled.items() <= stamps(kernels).items()


def test_it_joins_the_menu(run, bundle, home):
    run("--add-to-menu", program="quatseis-desktop")
    entry = (home / ".local/share/applications/quatseis.desktop").read_text()
    assert f'Exec="{bundle}/quatseis-desktop" %F' in entry


def test_it_carries_its_manual_and_licences_and_no_peer(bundle):
    assert (bundle / "_internal/quatseis_resources/manual/docs/images/compare.png").is_file()
    listed = (bundle / "licences" / "README.txt").read_text()
    for name in ("python", "numpy", "scipy", "numba", "llvmlite", "pyside6_essentials", "segyio"):
        assert f"\n{name} " in listed and any((bundle / "licences" / name).iterdir())
    contents = (bundle / "quatseis").read_bytes() + str(list(stamps(bundle))).encode()
    for peer in ("pydrr", "pylops", "phasepack", "tensorly", "sklearn", "libreadline"):
        assert peer.encode() not in contents
