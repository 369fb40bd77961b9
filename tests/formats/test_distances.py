"""Offsets, coordinates and spacing, in every unit that SEG-Y allows."""

import numpy as np
import pytest

import quatseis
from quatseis.data.units import Units
from segy_builder import build, noise

TIMES = 0.004 * np.arange(375)
OFFSETS = 50.0 * np.arange(1, 25)
FOOT = 0.3048
FEET = {(3255, "h"): 2}
# Tabulated lengths of a degree at 60° on WGS 84.
EAST_M, NORTH_M = 55_800.0, 111_412.3
UNITS = ["metres", "feet", "arc seconds", "degrees", "dms"]


def ricker(times, hz=20):
    squared = (np.pi * hz * times) ** 2
    return (1 - 2 * squared) * np.exp(-squared)


def placed(unit, **points):
    """Header words for points given as metres east + i north of a place near 60° north."""
    words = {"scalco": -10_000 if unit == "degrees" else -100}
    words["counit"] = {"arc seconds": 2, "degrees": 3, "dms": 4}.get(unit, 1)
    for end, each in points.items():
        parts = np.real(each) + 1000.0, np.imag(each) + 1000.0
        if words["counit"] > 1:
            parts = 1.995 + np.real(each) / EAST_M, 60 + np.imag(each) / NORTH_M
        for axis, part in zip("xy", parts, strict=True):
            if unit == "dms":
                seconds = np.round(3600 * part, 2)
                part = seconds // 3600 * 1e4 + seconds % 3600 // 60 * 100 + seconds % 60
            part = part * {"feet": 1 / FOOT, "arc seconds": 3600}.get(unit, 1)
            words[end + axis] = np.round(part * -words["scalco"])
    return words | {"binary": FEET if unit == "feet" else ()}


def shot(path, unit="metres", **words):
    """An event at 0.8 s and 2000 m/s, on a line towards the north-east."""
    words = placed(unit, s=0j, g=OFFSETS * np.exp(0.7j)) | words
    return build(path, ricker(TIMES - np.hypot(0.8, OFFSETS[:, None] / 2000)), **words)


def flattened_at(gather):
    corrected = quatseis.apply("nmo", gather, velocity=2000).data[0]
    return TIMES[corrected.argmax(axis=-1)]


def notices(path, **options):
    return " ".join(quatseis.open(path, **options).notices)


@pytest.mark.parametrize("unit", UNITS)
def test_moveout_mute_and_spacing_are_the_same_in_every_unit(tmp_path, unit):
    gather = quatseis.read(shot(tmp_path / "a.sgy", unit))
    assert flattened_at(gather) == pytest.approx(0.8, abs=0.0041)
    assert gather.axes[0].spacing_m == pytest.approx(50, rel=0.01)
    ones = gather.with_samples(np.ones_like(gather.samples))
    muted = quatseis.apply("mute", ones, time=0, velocity=2000, taper=0).data[0]
    assert TIMES[muted.argmax(axis=-1)] == pytest.approx(OFFSETS / 2000, abs=0.008)


@pytest.mark.parametrize("angles", ["arc seconds", "degrees", "degrees, minutes and seconds"])
def test_angles_give_tabulated_distances_across_the_date_line(angles):
    units = Units(angles=angles)
    start, end = (units.from_degrees(np.array(each)) for each in (179.5 - 60j, -179.5 - 60j))
    assert units.between(start, end) == pytest.approx(EAST_M, rel=1e-4)
    north = units.beyond(start, 2000 + 1j * NORTH_M)
    assert units.in_degrees(north).imag == pytest.approx(-59, abs=1e-3)
    assert units.between(start, north) == pytest.approx(2000 + 1j * NORTH_M, abs=0.01)


def test_headers_and_selections_stay_in_the_files_unit(tmp_path):
    feet = np.round(OFFSETS / FOOT)
    path = shot(tmp_path / "a.sgy", "feet", offset=feet)
    assert quatseis.read(path).header("offset").tolist() == feet.tolist()
    for word in ("offset", "distance"):
        assert quatseis.read(path, select=f"{word}=:1000").trace_count == 6
    assert not notices(path)


@pytest.mark.parametrize("container", ["segy", "su"])
@pytest.mark.parametrize("unit", UNITS[1:])
def test_exports_keep_their_distances(tmp_path, unit, container):
    per_metre = 1 / FOOT if unit == "feet" else 1
    words = {"offset": np.round(OFFSETS * per_metre), "gelev": np.round(-30 * per_metre)}
    survey = quatseis.open(shot(tmp_path / "a.sgy", unit, **words))
    back = quatseis.read(quatseis.export(survey, tmp_path / "out", container=container))
    assert flattened_at(back) == pytest.approx(0.8, abs=0.0041)
    assert back.positions.length_m("gelev") == pytest.approx(-30, abs=0.2)
    assert np.abs(back.positions.separations_m()) == pytest.approx(OFFSETS, abs=8)


def test_a_stated_unit_overrules_the_file_and_is_exported(tmp_path):
    text = "C 1 OFFSETS IN FEET".ljust(3200).encode("cp037")
    path = shot(tmp_path / "a.sgy", "feet", binary=(), text=text)
    assert "length_unit=ft" in notices(path)
    back = quatseis.read(quatseis.export(quatseis.open(path, length_unit="ft"), tmp_path / "out"))
    assert flattened_at(back) == pytest.approx(0.8, abs=0.0041)


@pytest.mark.parametrize("unit", ["feet", "arc seconds", "dms"])
def test_bins_and_their_stack_lie_where_the_traces_did(tmp_path, unit):
    middles, offsets = (each.ravel() for each in np.meshgrid(100.0 * np.arange(6), [200, 400, 600]))
    words = placed(unit, s=middles - offsets / 2, g=middles + offsets / 2)
    survey = quatseis.open(build(tmp_path / "a.sgy", noise(18, 20), **words), gather_key="none")
    per_metre = 1 / FOOT if unit == "feet" else 1
    origin = words["sx"][1] / 100, words["sy"][1] / 100
    sizes = {"size": [100 * per_metre], "offset_step": 200 * per_metre, "origin": origin}
    paths = quatseis.export(survey, tmp_path / "bins", lambda g: quatseis.apply("bin", g, **sizes))
    binned = quatseis.open(paths, grid="xline,offset")
    positions = binned[0].positions
    assert [axis.spacing_m for axis in binned[0].axes] == pytest.approx([100, 200], rel=0.01)
    assert np.abs(positions.separations_m()) == pytest.approx([200, 400, 600] * 6, abs=1)
    stack = quatseis.read(
        quatseis.export(binned, tmp_path / "stack", lambda g: quatseis.apply("stack", g))
    ).positions
    along = stack.units.between(complex(*origin), stack.points("cdp"))
    assert along == pytest.approx(100 * np.arange(6), abs=1)


def test_a_stack_in_feet_is_still_in_feet(tmp_path):
    gather = quatseis.read(shot(tmp_path / "a.sgy", "feet"))
    assert quatseis.apply("stack", gather).before.metres_per_unit == FOOT


STEPS = np.arange(24)
LEANING = {"gelev": -1000 - 8 * STEPS, "gx": 500 + 6 * STEPS}


@pytest.mark.parametrize(
    ("words", "spacing"),
    [
        (LEANING | {"sx": 100}, 10),
        (LEANING | {"sx": 100, "binary": FEET}, 10 * FOOT),
        ({"gelev": -1000 - 8 * STEPS, "offset": 400 + 6 * STEPS}, 10),
        ({"gelev": -1000 - 10 * STEPS, "offset": np.hypot(300, 1000 + 10 * STEPS).round()}, 10),
        ({"gelev": 300 + STEPS, "offset": 50 * STEPS}, 50),
        ({"sx": 5000 - 25 * STEPS, "gx": 5100 + 25 * STEPS}, 50),
        ({"sx": 5000 - 25 * STEPS, "gx": 5100 + 25 * STEPS, "offset": 100 + 50 * STEPS}, 50),
        ({"sx": 5000 + 25 * STEPS, "gx": 5100 + 25 * STEPS, "offset": 100}, 25),
        ({"sx": 5000 + 25 * STEPS, "gx": 5100 + STEPS}, 25),
        ({"su": True, "d2": 12.5}, 12.5),
    ],
)
def test_spacing_follows_what_moves(tmp_path, words, spacing):
    path = build(tmp_path / "a.sgy", noise(24, 20), **words)
    assert quatseis.read(path).axes[0].spacing_m == pytest.approx(spacing, rel=0.001)
    assert "disagree" not in notices(path)


@pytest.mark.parametrize(
    ("scale", "scalar", "said"),
    [(1000, -1000, "offset word was given"), (1, -1000, "was ignored"), (1, 100, "was ignored")],
)
def test_a_scalar_that_belongs_to_both_or_neither(tmp_path, scale, scalar, said):
    words = {"sx": 6000, "gx": 6000 + scale * OFFSETS, "sy": 0, "gy": 0, "offset": scale * OFFSETS}
    path = shot(tmp_path / "a.sgy", scalco=scalar, **words)
    gather = quatseis.read(path)
    assert flattened_at(gather) == pytest.approx(0.8, abs=0.0041)
    assert gather.axes[0].spacing_m == pytest.approx(50)
    assert said in notices(path)
    stack = quatseis.apply("stack", gather).before.headers[0]
    stated = stack.values("cdpx")[0] / max(1, -stack.values("scalco")[0])
    assert stated == pytest.approx(6000 / scale + 25)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ({"sx": 100, "gx": 100 + OFFSETS, "offset": OFFSETS / FOOT}, "disagree on 100%"),
        ({"sx": 100, "gx": 100 + OFFSETS, "offset": OFFSETS * (1 + (STEPS > 17))}, "on 25%"),
        ({"sx": 12345, "scalco": 82}, "coordinate scalar 82"),
        ({"gelev": 12345, "scalel": -3}, "elevation scalar -3"),
        ({"cdpx": 2500 * STEPS}, "spacing of 2,500 m"),
        ({"cdpx": 25 * STEPS, "scalco": -1000}, "spacing of 0.025 m"),
        ({"cdpx": 500_000 + 25 * STEPS, "counit": 3}, "too large"),
    ],
)
def test_geometry_that_cannot_be_right_is_told_of(tmp_path, words, said):
    assert said in notices(build(tmp_path / "a.sgy", noise(24, 20), **words))


@pytest.mark.slow
def test_only_the_faulty_field_files_get_notices_of_geometry(shared):
    paths = [*(shared / "field").glob("*.s[gu]*"), *(shared / "surveys").glob("*/*.sgy")]
    words = ("scalar", "disagree", "spacing", "89-90", "depth", "weighting", "feet", "section")
    told = {path.name for path in paths if any(word in notices(path) for word in words)}
    assert told == {"east_texas.sgy", "land_shot.su"}
    texas = quatseis.open(shared / "surveys" / "prestack" / "east_texas.sgy", gather_key="receiver")
    assert np.unique(np.diff([key[0] for key in texas.keys])).max() == 220
