import gc
import os
import secrets
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"


def pytest_configure(config):
    """Compile the kernels once, before the workers start, so that each only loads them."""
    if getattr(config.option, "numprocesses", None) and not hasattr(config, "workerinput"):
        subprocess.run(
            [sys.executable, Path(__file__).parent / "support" / "kernels.py"], check=True
        )


def pytest_collection_finish():
    """Spare the collector, which runs after every window, the modules and the tests themselves."""
    gc.freeze()


@pytest.fixture(autouse=True)
def cache_folder(tmp_path_factory, monkeypatch):
    """Keep derived data sets out of the user's own cache."""
    folder = tmp_path_factory.getbasetemp() / "cache" / secrets.token_hex(8)
    monkeypatch.setenv("QUATSEIS_CACHE", str(folder))
    return folder


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the field data and public SEG-Y files are not in ../shared/data")
    return SHARED


@pytest.fixture(scope="session")
def obs_files(shared):
    return [shared / "field" / f"obs_{name}.sgy" for name in ("h1", "h2", "z")]


@pytest.fixture
def demo_files(tmp_path):
    from quatseis.project.examples import write_demo_data

    return write_demo_data(tmp_path / "data", overwrite=False)
