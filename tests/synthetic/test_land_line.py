"""The land line against rays shot through thin layers, and against its own stated truth."""

import numpy as np
import pytest
from scipy.optimize import brentq

import quatseis
from quatseis.synthetic.land_line import earth
from quatseis.synthetic.land_line.files import land_line_files
from quatseis.synthetic.land_line.records import DT, EVERYTHING, land_line

TINY = {"shots": 2, "channels": 48, "samples": 201}


def shot_ray(offset, depth, up):
    """The time and the bounce point, by Snell's law through 2000 layers."""
    depths = (np.arange(2000) + 0.5) * depth / 2000
    speeds = np.stack([earth.VP.at(depths), up.at(depths)])

    def across(slowness):
        return np.tan(np.arcsin(slowness * speeds)).mean(axis=1) * depth

    slowness = brentq(lambda p: across(p).sum() - offset, 0, 0.9999 / speeds.max())
    time = (1 / (speeds * np.sqrt(1 - (slowness * speeds) ** 2))).mean(axis=1).sum() * depth
    return time, across(slowness)[0]


@pytest.mark.parametrize("mode", ["pp", "ps"])
def test_times_and_bounce_points_follow_snells_law(mode):
    beds = earth.seeded_reflectors(np.random.default_rng(0), 0, False, False)
    for offset, bed in ((300, 0), (950, 7), (950, 26)):
        x = beds.bounce(0, offset, mode, False)
        time, place = shot_ray(offset, beds.levels[bed], earth.UPGOING[mode])
        assert beds.time_via(x, 0, offset, mode, False)[bed] == pytest.approx(time, abs=1e-5)
        assert x[bed] == pytest.approx(place, abs=0.5)
    near, vertical = shot_ray(20, 900, earth.UPGOING[mode])[0], earth.two_way_time(900, mode)
    assert 20 / np.sqrt(near**2 - vertical**2) == pytest.approx(earth.rms_velocity(900, mode), 1e-3)


@pytest.mark.parametrize(("mode", "component"), [("pp", 2), ("ps", 0)])
def test_a_marker_arrives_at_its_rays_time_plus_the_statics(mode, component):
    line = land_line(1, {mode, "topography", "weathering", "shear statics"}, **TINY)
    spread, beds = line.spread, line.reflectors
    ends = spread.receivers.shear_statics if mode == "ps" else spread.receivers.statics
    statics = spread.summed(spread.sources.statics, ends)
    assert not line.samples[2 - component].any()
    for channel in (14, 33):
        offset = spread.offsets[1, channel]
        time = shot_ray(abs(offset), beds.levels[4], earth.UPGOING[mode])[0] + statics[1, channel]
        sign = np.sign(beds.pp[4]) * (np.sign(offset) if mode == "ps" else 1)
        first = round(time / DT) - 5
        window = sign * line.samples[component, 1, channel, first : first + 11]
        assert abs(first + window.argmax() - time / DT) < 1


def test_the_first_breaks_are_onsets():
    line = land_line(2, EVERYTHING - {"noise", "bad traces"}, **TINY)
    vertical = np.abs(line.samples[2])
    onsets = DT * (vertical > 0.4).argmax(axis=-1)
    assert np.abs(onsets - line.spread.first_breaks - DT / 2).max() < 1.5 * DT


def test_the_files_hold_the_geometry(tmp_path):
    line = land_line(**TINY)
    for name, content in land_line_files(line).items():
        (tmp_path / name).write_bytes(content)
    shot = quatseis.open(*sorted(tmp_path.glob("*.sgy")), gather_key="fldr")[1]
    np.testing.assert_array_equal(shot.samples, line.samples[:, 1])
    np.testing.assert_allclose(shot.positions.separations_m(), line.spread.offsets[1])
    table = np.loadtxt(tmp_path / "receivers.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(shot.positions.length_m("gelev"), table[line.spread.live[1], 3])
