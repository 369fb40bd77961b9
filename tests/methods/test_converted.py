"""Conversion points against rays in layers, and the stacks that are made at them."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

import quatseis
from quatseis.data.attribute import VP_VS
from quatseis.errors import QuatseisError
from quatseis.methods.statics.trends import long_waves
from quatseis.numerics.converted_rays import ConvertedRays, ps_velocities
from quatseis.numerics.wavelets import ricker
from raw_gathers import with_headers

DT, TIMES = 0.004, 0.004 * np.arange(400)
# Thickness, Vp and Vs. The reflector lies under the last.
THICKNESS, VP, VS = np.array([(200, 1800, 550), (300, 2400, 1000), (500, 3200, 1750)], float).T
PS_BASES, PP_BASES = np.cumsum(THICKNESS / VP + THICKNESS / VS), np.cumsum(2 * THICKNESS / VP)


def traced(offsets):
    """The distance from the source to the conversion point, and the time, by Snell's law."""
    slowness = np.linspace(0, 0.9999 / VP.max(), 20001)[:, None]
    cosines = [np.sqrt(1 - (slowness * v) ** 2) for v in (VP, VS)]
    down, up = (
        (THICKNESS * slowness * v / c).sum(1) for v, c in zip((VP, VS), cosines, strict=True)
    )
    times = (THICKNESS / VP / cosines[0] + THICKNESS / VS / cosines[1]).sum(1)
    return np.interp(offsets, down + up, down), np.interp(offsets, down + up, times)


def rms(bases, products):
    layer = np.searchsorted(bases, TIMES).clip(max=2)
    return np.column_stack([TIMES, np.sqrt(np.cumsum(products[layer]) / (1 + np.arange(400)))])


PS_RMS, PP_RMS = rms(PS_BASES, VP * VS), rms(PP_BASES, VP**2)
ROCK = np.column_stack([TIMES, (VP / VS)[np.searchsorted(PP_BASES, TIMES).clip(max=2)]])
AT = round(PS_BASES[-1] / DT)


def test_conversion_points_and_velocities_follow_rays_in_layers():
    offsets = np.array([300.0, 1000, 1500, 2000])
    ratios = np.tile((VP / VS)[np.searchsorted(PS_BASES, TIMES).clip(max=2)], (4, 1))
    rays = ConvertedRays.through(TIMES, np.tile(PS_RMS[:, 1], (4, 1)), ratios)
    misses = offsets * rays.shares(offsets)[:, AT] - traced(offsets)[0]
    assert (np.abs(misses) < 0.011 * offsets).all(), misses
    speeds = ps_velocities(TIMES, PP_RMS[None, :, 1], ratios[:1])
    np.testing.assert_allclose(speeds[0, 20:], PS_RMS[20:, 1], rtol=0.005)


@pytest.mark.parametrize("from_pp", [False, True])
def test_the_rock_s_vp_vs_flattens_rays_in_layers(from_pp):
    offsets = np.arange(100, 1600, 100)
    gather = with_headers(ricker(TIMES - traced(offsets)[1][:, None], 25)[None], offset=offsets)
    velocity = PP_RMS if from_pp else PS_RMS
    flat = quatseis.apply("nmo", gather, velocity=velocity, vp_vs=ROCK, from_pp=from_pp)
    assert np.abs(flat.data[0].argmax(axis=1) - AT).max() <= 1


def survey(sources, receivers, is_areal, polarity=1):
    """Flat PS traces that light up where they convert within a patch around 1000 + 600i."""
    source, receiver = (each.ravel() for each in np.meshgrid(sources, receivers, indexing="ij"))
    ways = receiver - source
    points = source + ways / np.abs(ways) * traced(np.abs(ways))[0]
    lit = np.abs(points - (1000 + 600j)) < 110
    signs = np.where(ways.real < 0, polarity, 1)
    samples = (signs * lit)[:, None] * ricker(TIMES - AT * DT, 25) + 1e-6
    middle = (source + receiver) / 2
    words = {"sx": source.real, "sy": source.imag, "gx": receiver.real, "gy": receiver.imag}
    words |= {"cdp": 500 - 2 * np.round(middle.real / 50), "offset": np.round(np.abs(ways))}
    if is_areal:
        words |= {"iline": 10 + np.round(middle.imag / 50), "xline": 7 + np.round(middle.real / 50)}
        words["cdp"] = 100 * words["iline"] + words["xline"]
    words = {name: values.astype(int) for name, values in words.items()}
    return with_headers(samples[None], ("R",), **words)


def line(polarity=1):
    return survey(
        np.arange(0, 2001, 200) + 600j, np.arange(50, 2001, 100) + 50 + 600.1j, False, polarity
    )


def area():
    def grid(x, y):
        return np.add.outer(x, 1j * y).ravel()

    sources = grid(np.array([100, 300, 1900]), np.array([0, 1300]))
    return survey(sources, grid(np.arange(600, 1500, 100), np.arange(200, 1100, 100)), True)


@pytest.mark.parametrize("make", [line, area])
def test_the_stack_puts_a_patch_where_it_lies_on_the_bins_of_pp(make):
    gather = make()
    stack = quatseis.apply("ccp-stack", gather, velocity=PS_RMS, vp_vs=ROCK).gather
    centres, values = stack.positions.points("cdp"), stack.samples[0, ..., AT].ravel()
    away = np.abs(centres - (1000 + 600j))
    assert values[away > 190].max() < 0.01 and values[away < 40].min() > 0.95
    words = ("iline", "xline") if make is area else ("cdp",)
    own = dict(zip(zip(*map(stack.positions.read, words), strict=True), centres, strict=True))
    theirs = [own[key] for key in zip(*map(gather.positions.read, words), strict=True)]
    assert np.abs(theirs - gather.positions.midpoints()).max() < 1


@pytest.mark.parametrize("make", [line, area])
def test_bin_moves_samples_to_their_points_and_keeps_the_numbers(make):
    gather, settings = make(), {"size": 50, "offset_step": 5000}
    pp = quatseis.apply("bin", gather, **settings).gather
    ps = quatseis.apply("bin", gather, **settings, velocity=PS_RMS, vp_vs=ROCK).gather
    centres, values = ps.positions.points("cdp"), ps.samples[0, ..., AT].ravel()
    assert np.abs(centres[values > 0.01] - (1000 + 600j)).max() < 150 and values.max() > 0.99
    for word in ("iline", "xline") if make is area else ("cdp", "xline"):
        own = dict(zip(centres.round(), ps.positions.read(word), strict=True))
        pairs = zip(pp.positions.points("cdp").round(), pp.positions.read(word), strict=True)
        shared = [own[place] == number for place, number in pairs if place in own]
        assert len(shared) > 20 and all(shared)


def test_whole_traces_go_to_the_asymptotic_point_or_to_that_of_a_depth():
    ends = {"sx": [0, 100, 3020], "gx": [2100, 1100, 2300], "cdp": [106, 61, 267]}
    gather = with_headers(np.eye(3)[None, :, :, None].repeat(4, 3).reshape(1, 3, 12), **ends)
    moved = quatseis.apply("conversion-points", gather, vp_vs=2.5).gather
    np.testing.assert_array_equal(moved.positions.read("cdp"), [151, 82, 252])
    np.testing.assert_allclose(moved.positions.read("cdpx"), [1500, 810, 2510])
    deep = quatseis.apply("conversion-points", gather, vp_vs=2.5, depth=1000).gather
    assert deep.positions.read("cdpx")[1] == 850  # Rays give 852.
    back = quatseis.apply("conversion-points", moved, vp_vs=1).gather
    np.testing.assert_array_equal(back.positions.read("cdp"), ends["cdp"])
    binned = quatseis.apply("bin", gather, size=10, offset_step=9000, vp_vs=2.5).gather
    places = binned.positions.read("cdpx")[binned.samples[0, :, ::4].argmax(axis=0)]
    np.testing.assert_allclose(places, [1500, 810, 2510])


@pytest.mark.parametrize("method", ["ccp-stack", "bin"])
def test_sides_that_cancel_and_wrong_components_name_their_remedy(method):
    with pytest.warns(quatseis.QuatseisWarning, match="opposite polarity.*reverse step"):
        quatseis.apply(method, line(-1), vp_vs=2)
    with pytest.warns(quatseis.QuatseisWarning, match="on the horizontals"):
        quatseis.apply(method, replace(line(), components=("Z",)), vp_vs=2)
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        quatseis.apply(method, line(), vp_vs=2)
    assert not [each for each in told if "polarity" in str(each.message)]


def test_vp_vs_comes_alike_from_pairs_a_table_and_a_registration(tmp_path):
    gather, ratios = line(), np.interp(TIMES, [0, 1.596], [3, 1.6])
    (tmp_path / "ratio.csv").write_text("Time (ms);Vp/Vs\n0;3,0\n798;2,3\n1596;1,6\n")
    section = with_headers(np.tile(ratios, (1, 2, 1)), cdp=[400, 500])
    quatseis.write(replace(section, quantity=VP_VS), tmp_path / "pp.vp_vs.sgy")
    quatseis.write(gather, tmp_path / "pp.sgy")
    first, *others = (
        quatseis.apply("ccp-stack", gather, velocity=PS_RMS, vp_vs=each).data
        for each in ("0:3,0.798:2.3,1.596:1.6", tmp_path / "ratio.csv", tmp_path / "pp.sgy")
    )
    for other in others:
        np.testing.assert_allclose(other, first, atol=0.02)
    (tmp_path / "pp.vp_vs.sgy").unlink()
    for wrong, message in (
        (tmp_path / "pp.sgy", "not hold Vp/Vs"),
        (0.4, "from 1 to"),
        ("picked", "no PS"),
    ):
        with pytest.raises(QuatseisError, match=message):
            quatseis.apply("ccp-stack", gather, vp_vs=wrong)
    with pytest.raises(QuatseisError, match="geometry step"):
        quatseis.apply("ccp-stack", with_headers(gather.samples), vp_vs=2)


def test_long_waves_follow_a_bend_to_the_ends_and_leave_short_ones():
    x = np.arange(0, 5000, 20.0)
    bend, ripple = 1e-5 * (x - 1500) ** 2, 5 * np.sin(2 * np.pi * x / 300)
    np.testing.assert_allclose(long_waves(bend, x * (0.6 + 0.8j), 1200), bend, atol=0.05)
    assert np.abs(long_waves(ripple, x + 0j, 1200)[20:-20]).max() < 0.5
