import numpy as np
import pytest
from typer.testing import CliRunner

import quatseis
from land_truth import rms, vp_vs_errors
from land_tutorial import follow
from quatseis.cli.main import app
from quatseis.project.storage import save_project
from quatseis.synthetic.land_line import earth
from quatseis.synthetic.land_line.files import land_line_files
from quatseis.synthetic.land_line.records import SMALL, land_line


@pytest.mark.slow
def test_raw_shots_become_stacks_and_images_that_the_command_line_repeats(start, tmp_path):
    for name, content in land_line_files(line := land_line(1, **SMALL)).items():
        (tmp_path / name).write_bytes(content)
    user = start()
    user.open(*sorted(tmp_path.glob("*.sgy")))
    images = follow(user)
    result = user.scene.after
    warp, ratios = (result.extra(name)[0] for name in ("warp", "vp_vs"))
    interval, average = vp_vs_errors(warp, ratios, result.gather.times, 0.25, 0.65)
    assert rms(interval) < 0.03 and rms(average) < 0.03

    for name, image in images.items():
        middle = image.trace_count // 2
        depth = line.reflectors.depths(image.positions.midpoints().real)[middle, 4]
        time, trace = earth.two_way_time(depth, name.lower()), image.samples[0, middle]
        near = np.abs(image.times - time) < 0.03
        assert image.times[near][np.abs(trace[near]).argmax()] == pytest.approx(time, abs=0.012)

    save_project(user.window.document.project, path := tmp_path / "line.qseis")
    for folder, flags, shown in (
        ("registered", [], user.after),
        ("pp", ["--data-set", "PP", "--no-flow"], result.source.samples),
    ):
        ran = CliRunner().invoke(app, ["run", str(path), "-o", str(tmp_path / folder), *flags])
        assert ran.exit_code == 0, ran.output
        np.testing.assert_array_equal(
            quatseis.read(tmp_path / folder / "land_z.sgy").samples, shown
        )
    CliRunner().invoke(app, ["velocities", str(path), "-o", str(tmp_path / "picks")])
    assert "Vp/Vs" in (tmp_path / "picks" / "ps.csv").read_text()
