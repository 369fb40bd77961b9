"""The architecture page's method, as a folder of ours and as another package."""

import re
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

import quatseis
from quatseis.formats.segy.create import segy_bytes

PAGE = (Path(__file__).parents[2] / "docs" / "architecture.md").read_text("utf-8")
SHOWN = dict(re.findall(r"^```(\w*)\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL))
AS_A_FEATURE = """
import quatseis.methods
quatseis.methods.__path__.append("features")
from quatseis.cli.main import main
main()
"""
# As the manual of version 0.1 gave it.
DESPIKE = """
from scipy.ndimage import median_filter

from quatseis.extending import Method, Parameters, Result, parameter


class Settings(Parameters):
    length: float = parameter(0.02, "Length of the median.", unit="s", limits=(0, 1))


def run(inputs, settings, context):
    gather = inputs.gather
    along_time = [1] * (gather.samples.ndim - 1) + [round(settings.length / gather.dt) | 1]
    return Result(median_filter(gather.samples, along_time))  # float32, and a new array


DESPIKE = Method(
    "despike", "Despike", "Medians", "Removes spikes.", "Common practice", Settings, run
)
"""


@pytest.fixture
def shot(tmp_path):
    """One spike on each of 24 traces, along 0.2 s + 0.4 s/km."""
    traces, numbers = np.zeros((24, 200), np.float32), np.arange(24)
    traces[numbers, 50 + 5 * numbers] = 1
    words = {"fldr": 7, "tracf": numbers + 1, "offset": 50 * numbers}
    (path := tmp_path / "shot.sgy").write_bytes(segy_bytes(traces, 0.004, words, ["Test"]))
    return path


def python(folder, *arguments):
    line = [sys.executable, *map(str, arguments)]
    return subprocess.run(line, cwd=folder, capture_output=True, text=True, check=True)


@pytest.mark.slow
def test_a_method_with_new_axes_is_one_folder(tmp_path, shot):
    (folder := tmp_path / "features" / "slant_stack").mkdir(parents=True)
    (folder / "__init__.py").touch()
    (folder / "declaration.py").write_text(SHOWN["python"])
    settings = "slant-stack", shot, "--set", "most=0.78"
    python(tmp_path, "-c", AS_A_FEATURE, "run", *settings, "-o", "out")
    panel = quatseis.open(tmp_path / "out" / shot.name)[0]
    (axis,) = panel.axes
    trace, sample = np.unravel_index(panel.samples.argmax(), panel.samples.shape)[1:]
    assert panel.samples.shape == (1, 40, 200) and (axis.name, axis.unit) == ("slowness", "s/km")
    assert (axis.values[trace], panel.times[sample]) == pytest.approx((0.4, 0.2))
    assert panel.samples.max() == pytest.approx(24) and (panel.header("fldr") == 7).all()
    python(tmp_path, "-c", AS_A_FEATURE, "figure", *settings, "--step", "1", "-o", "panel.svg")
    picture = (tmp_path / "panel.svg").read_text()
    assert "slowness (s/km)" in picture and "offset (m)" in picture


@pytest.mark.slow
def test_another_package_adds_methods_in_either_form(tmp_path, shot):
    ((group, entries),) = tomllib.loads(SHOWN["toml"])["project"]["entry-points"].items()
    entries |= {"old": "despike:DESPIKE", "broken": "no_such_module:METHOD", "wrong": "despike:run"}
    (tmp_path / "slant_stack.py").write_text(SHOWN["python"])
    (tmp_path / "despike.py").write_text(DESPIKE)
    for name in ("fk-polygon", "fk-fan"):  # Only the second was ours in version 0.1.
        module = name.replace("-", "_")
        text = DESPIKE.replace('"despike"', f'"{name}"').replace("Removes", f"Its {name} removes")
        (tmp_path / f"{module}.py").write_text(text)
        entries[name] = f"{module}:DESPIKE"
    (record := tmp_path / "despike-1.0.dist-info").mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: despike\nVersion: 1.0\n")
    lines = (f"{name} = {value}" for name, value in entries.items())
    (record / "entry_points.txt").write_text("\n".join([f"[{group}]", *lines]))
    listed = python(tmp_path, "-m", "quatseis", "methods")
    assert "Removes spikes." in listed.stdout and "Sums along lines." in listed.stdout
    assert "no_such_module:METHOD was left out" in listed.stderr and "not a Method" in listed.stderr
    assert "Its fk-polygon removes" in listed.stdout and '"fk-fan" is taken' in listed.stderr
    settings = "--set", "length=0.008"
    python(tmp_path, "-m", "quatseis", "run", "despike", shot, "-o", "out", *settings)
    assert quatseis.read(shot).samples.any()
    assert not quatseis.read(tmp_path / "out" / shot.name).samples.any()
