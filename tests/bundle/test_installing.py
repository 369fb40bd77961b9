"""Installs the wheel, and the last commit by its git URL, and runs the smoke test in each."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def wheel(folder):
    build = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "-w", folder, ROOT]
    subprocess.run(build, check=True)
    return next(folder.glob("quatseis-*.whl"))


def git_url(_):
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_installed_copy_does_every_kind_of_job(source, tmp_path):
    python = tmp_path / "environment" / "bin" / "python"
    subprocess.run([sys.executable, "-m", "venv", python.parents[1]], check=True)
    subprocess.run([python, "-E", "-m", "pip", "install", "--quiet", source(tmp_path)], check=True)
    subprocess.run([python, "-E", ROOT / "tests/support/smoke.py"], cwd=tmp_path, check=True)
