import sys

import pytest

from large_cubes import write_cube
from quatseis.cli.main import main
from quatseis.formats.division import geometry


@pytest.fixture(params=[0, 2**30], ids=["on disk", "in memory"])
def command(request, monkeypatch, capsys, tmp_path):
    """Runs a command on a cube, and returns what it wrote, or else its complaint."""
    monkeypatch.setattr(geometry, "_LARGEST_WHOLE_CUBE", request.param)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    (cube,) = write_cube(tmp_path / "cube.sgy", (12, 14, 60), ragged=True)

    def call(name, suffix, *flags):
        output = tmp_path / f"out.{suffix}"
        arguments = name, "bandpass", cube, "--set", "fmax=30", "-o", output, "--overwrite", *flags
        monkeypatch.setattr(sys, "argv", ["quatseis", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return capsys.readouterr().err if stop.value.code else output.read_text()

    return call


@pytest.mark.slow
def test_a_figure_cuts_a_cube_at_real_numbers(command):
    assert "Before: 120 ms" in command("figure", "svg", "--slice", 0.12)
    both = command("figure", "svg", "--inline", 1004, "--crossline", 2009)
    assert "iline 1004" in both
    assert "xline 2009" in both
    assert "distance (m)" in command("figure", "svg", "--path", "1002:2003,1010:2012")


def test_a_cut_outside_the_cube_is_refused_with_the_range(command):
    assert "iline 1001 to 1012" in command("figure", "svg", "--inline", 4)
    assert "time 0 to 0.236 s" in command("figure", "svg", "--slice", 120)
    assert "xline 2001 to 2014" in command("figure", "svg", "--path", "1002:2003,1010:9")
    assert "path" in command("figure", "svg", "--path", "1002,2003")


@pytest.mark.slow
def test_a_report_measures_the_cut_that_it_shows(command):
    assert "of the arbitrary line: 10 traces" in command(
        "report", "html", "--path", "1002:2003,1010:2012"
    )
