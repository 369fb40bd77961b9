from dataclasses import replace

import numpy as np
import pytest
from matplotlib.text import Text

import quatseis
from quatseis.data.attribute import NO_ANGLE, Attribute
from quatseis.data.volume import HeldVolume
from quatseis.engine.pool import RunContext
from quatseis.horizons.flattening import FlattenedVolume, datum_of, flattened
from quatseis.horizons.maps import STATISTICS, Extraction, data_map, thickness_map
from surfaces import DT, cube_with, dipping, horizon_with

TIMES = dipping((70, 66))


def ramp():
    """A cube whose samples are their own times."""
    cube = cube_with(TIMES)
    return cube.with_samples(np.broadcast_to(cube.times.astype(np.float32), cube.samples.shape))


def test_values_lie_on_the_horizon_and_are_missing_beyond_it_or_the_record():
    times = TIMES.copy()
    times[0, :3] = np.nan, 0.4, -0.1
    found = quatseis.extract(cube_with(TIMES), times)
    assert np.isnan(found[0, :3]).all()
    np.testing.assert_allclose(found.flat[3:], 1, atol=0.001)
    peaks = quatseis.extract(cube_with(TIMES), TIMES + 0.005, window=(-0.01, 0), statistic="max")
    np.testing.assert_allclose(peaks, 1, atol=0.005)
    np.testing.assert_allclose(quatseis.extract(ramp(), TIMES, shift=0.01), TIMES + 0.01, atol=1e-6)


@pytest.mark.parametrize(
    ("statistic", "expected"),
    [
        ("mean", TIMES + 0.005),
        ("mean-abs", TIMES + 0.005),
        ("rms", np.sqrt((TIMES + 0.005) ** 2 + 0.03**2 / 12)),
        ("min", TIMES - 0.01),
        ("max", TIMES + 0.02),
        ("max-abs", TIMES + 0.02),
    ],
)
def test_statistics_of_a_ramp_are_those_of_the_exact_window(statistic, expected):
    found = quatseis.extract(ramp(), TIMES, window=(-0.01, 0.02), statistic=statistic)
    np.testing.assert_allclose(found, expected, atol=1e-4)


def test_slices_windows_and_thickness_between_two_horizons():
    base = 0.3 - 0.2 * TIMES
    slice_ = quatseis.extract(ramp(), TIMES, base=base, share=0.25)
    np.testing.assert_allclose(slice_, 0.75 * TIMES + 0.25 * base, atol=1e-6)
    mean = quatseis.extract(ramp(), TIMES, base=base, statistic="mean")
    np.testing.assert_allclose(mean, (TIMES + base) / 2, atol=1e-4)
    found = thickness_map(horizon_with(TIMES), horizon_with(base), ramp())
    np.testing.assert_allclose(found.values, 1000 * (base - TIMES), atol=1e-3)
    with pytest.warns(quatseis.QuatseisWarning, match="base lies above the top"):
        assert np.isnan(quatseis.extract(ramp(), base, base=TIMES)).all()


def test_angles_are_never_interpolated_or_averaged():
    samples = np.broadcast_to(np.float32([179, -179] * 40), ramp().samples.shape)
    phase = replace(ramp(), samples=samples, quantity=Attribute("a", "Phase", "", "", "cyclic"))
    assert set(np.unique(quatseis.extract(phase, TIMES))) == {179, -179}
    with pytest.raises(quatseis.ParameterError, match="an angle"):
        quatseis.extract(phase, TIMES, window=(0, 0.01))


def test_a_map_of_one_of_several_components_names_it():
    cube = cube_with(TIMES)
    pair = replace(
        cube, samples=cube.samples * np.float32([1, 2])[:, None, None, None], components=("X", "Z")
    )
    found = data_map(pair, horizon_with(TIMES), Extraction(), RunContext(), component=1)
    assert found.name == "Top, on Z" and found.values == pytest.approx(2, abs=0.01)


def every_other(value, quantity):
    samples = np.broadcast_to(np.float32([value, quantity.null] * 40), ramp().samples.shape)
    return replace(ramp(), samples=samples, quantity=quantity)


@pytest.mark.parametrize("statistic", STATISTICS)
def test_nulls_are_left_out_of_a_statistic(statistic):
    dips = every_other(60, Attribute("a", "Dip", "", "", "magnitude", null=NO_ANGLE))
    window = {"window": (-0.01, 0.01), "statistic": statistic}
    np.testing.assert_allclose(quatseis.extract(dips, TIMES, **window), 60, rtol=1e-5)
    nothing = every_other(NO_ANGLE, dips.quantity)
    assert np.isnan(quatseis.extract(nothing, TIMES, **window)).all()


@pytest.mark.parametrize("traits", [{"null": NO_ANGLE}, {"is_sparse": True}])
def test_flattening_and_maps_make_up_no_value_between_a_line_and_its_nulls(traits):
    lines = every_other(60, Attribute("a", "Dip", "", "", "magnitude", **traits))
    flat = flattened(lines, horizon_with(np.where(TIMES > 0.19, np.nan, TIMES))).samples
    assert set(np.unique(flat)) == {60, lines.quantity.null}
    assert set(np.unique(np.nan_to_num(quatseis.extract(lines, TIMES)))) == {60, 0}


def test_flattening_puts_the_event_on_one_sample_in_any_box_or_section():
    cube, horizon = cube_with(TIMES), horizon_with(np.where(TIMES > 0.19, np.nan, TIMES))
    flat = flattened(cube, horizon).samples
    level = np.where(TIMES > 0.19, np.nan, datum_of(horizon, cube))
    np.testing.assert_allclose(flat, cube_with(level).samples, atol=0.001)
    box = slice(60, 70), slice(3, 66), slice(35, 41)
    volume = HeldVolume(cube)
    np.testing.assert_allclose(
        FlattenedVolume(volume, horizon).samples(box), flat[:, *box], atol=1e-6
    )
    section = volume.read((slice(5, 6), *cube.whole[1:]))
    np.testing.assert_allclose(flattened(section, horizon).samples, flat[:, 5:6], atol=1e-6)
    assert quatseis.flatten(cube.samples[0], TIMES, DT).samples.shape == flat.shape


@pytest.mark.slow
def test_a_map_has_its_colour_bar_contours_scale_and_north():
    figure = quatseis.plot_map(cube_with(TIMES), TIMES, title="Top", interval=10)
    texts = {text.get_text() for text in figure.findobj(Text)}
    assert {"Top", "N", "Time (ms)", "150", "500 m", "Contours of time every 10 ms"} <= texts
