"""xarray's DataArrays and ObsPy's Streams go in, and come back."""

import numpy as np
import obspy
import pytest
import xarray

import quatseis
from quatseis.formats.segy.create import segy_bytes
from segy_builder import build, noise

pytestmark = pytest.mark.filterwarnings("ignore::quatseis.QuatseisWarning")
DATA, OFFSETS, MS = noise(3, 12, 64), 12.5 * np.arange(12), 100 + 4 * np.arange(64)
MUTE = {"time": 0.12, "velocity": 1500, "taper": 0.02}


def array(time=("time", MS, {"units": "ms"})):
    coords = {"component": list("xyz"), "offset": OFFSETS, "time": time}
    coords["station"] = "offset", [f"S{n}" for n in range(12)]
    return xarray.DataArray(DATA, coords, ("component", "offset", "time"), "u", {"survey": "A"})


def stream(channels=("HHE", "HHN", "HHZ")):
    start = obspy.UTCDateTime(2020, 1, 2)
    stats = {"network": "XX", "delta": 0.004, "starttime": start}
    return obspy.Stream(
        obspy.Trace(DATA[c, n].copy(), stats | {"station": f"S{n}", "channel": name, "distance": x})
        for c, name in enumerate(channels)
        for n, x in enumerate(OFFSETS)
    )


@pytest.mark.parametrize(
    "time",
    [
        ("time", MS, {"units": "ms"}),
        (MS / 1000).astype(np.float32),
        MS.astype("timedelta64[ms]"),
    ],
)
def test_a_data_array_keeps_its_coordinates_in_any_order(time):
    given = array(time).transpose("time", "component", "offset")
    result = quatseis.apply("bandpass", given, fmin=20, apply_to=["z"])
    gather = result.gather
    assert (gather.dt, gather.start_time, gather.axes[0].spacing_m) == (0.004, 0.1, 12.5)
    wanted = np.concatenate([DATA[:2], quatseis.apply("bandpass", DATA[2:], 0.004, fmin=20).data])
    xarray.testing.assert_identical(result.to_xarray(), given.copy(data=wanted.transpose(2, 0, 1)))


def test_components_are_told_by_their_labels_or_by_their_place():
    assert quatseis.apply("gain", array().rename(component="c")).gather.components == tuple("XYZ")
    assert quatseis.apply("gain", xarray.DataArray(DATA), 0.004).data.shape == DATA.shape


def test_coordinates_and_distances_give_the_steps_their_offsets():
    for given, start in (array(), 0.1), (stream(), 0):
        muted = quatseis.apply("mute", given, time=0.121, velocity=1500, taper=0).data
        times = start + 0.004 * np.arange(64)
        np.testing.assert_array_equal(muted[0] != 0, times > 0.121 + OFFSETS[:, None] / 1500)


def test_an_array_in_depth_with_no_components_goes_through_a_file(tmp_path):
    coords = {"depth": ("depth", 10.0 * np.arange(64), {"units": "ft"}), "x": 7.5 * np.arange(12)}
    given = xarray.DataArray(DATA[0].T, coords, ("depth", "x"))
    assert quatseis.apply("ssa", given).to_xarray().dims == ("depth", "x")
    again = quatseis.read(quatseis.write(given, tmp_path / "a.sgy")).to_xarray()
    assert (again.dims, again.depth.units) == (("component", "x", "depth"), "m")
    np.testing.assert_allclose(again.depth, 3.048 * np.arange(64))
    np.testing.assert_array_equal(again.x, given.x)
    np.testing.assert_array_equal(again[0], DATA[0])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (lambda: array(MS**1.1), "does not rise evenly"),
        (lambda: array(("time", MS, {"units": "Hz"})), "cannot be taken as time"),
        (lambda: array().drop_vars("time"), "give dt"),
        (lambda: array().to_dataset(), "Dataset"),
        (lambda: stream()[:-1], "has no HHZ trace"),
        (lambda: stream() + obspy.Trace(np.ones(64)), "sample interval of 1 s"),
        (lambda: stream() + obspy.Trace(np.ones(9), {"delta": 0.004}), "has 9 samples"),
        (
            lambda: stream(["Z"]) + obspy.Trace(np.ones(64), {"delta": 0.004, "channel": "Z"}),
            "start",
        ),
        (obspy.Stream, "no samples"),
    ],
)
def test_what_is_not_one_regular_gather_is_refused(given, message):
    with pytest.raises(quatseis.QuatseisError, match=message):
        quatseis.apply("gain", given())


def test_a_stream_is_grouped_by_channel_and_returns_with_its_stats():
    given = stream()
    result = quatseis.apply("qssa", given, rank=2)
    assert result.gather.components == ("HHE", "HHN", "HHZ")
    np.testing.assert_array_equal(result, quatseis.apply("qssa", DATA, 0.004, rank=2))
    back = result.to_obspy()
    assert [trace.stats for trace in back] == [trace.stats for trace in given]
    np.testing.assert_array_equal([trace.data for trace in back], result.data.reshape(36, 64))
    assert given == stream()
    assert quatseis.apply("gain", given[0]).to_obspy()[0].id == "XX.S0..HHE"
    assert quatseis.suggest("ssa", given[:12], patch=(12, 64))["patch"] == (12, 64)


@pytest.mark.parametrize("su", [False, True])
def test_a_file_gives_the_same_through_either_library(tmp_path, su):
    words = {"offset": np.repeat(np.arange(12) * 25, 3), "trid": [12, 14, 13] * 12, "delrt": 100}
    path = build(tmp_path / "a.sgy", noise(36, 64), order="<" if su else ">", su=su, **words)
    gather = quatseis.read(path)
    wanted = quatseis.apply("mute", gather, **MUTE)
    for given in obspy.read(path, "SU" if su else "SEGY"), gather.to_obspy(), gather.to_xarray():
        result = quatseis.apply("mute", given, **MUTE)
        np.testing.assert_array_equal(result, wanted)
        assert repr(result) == repr(wanted)


@pytest.mark.parametrize("convert", [quatseis.Gather.to_xarray, quatseis.Gather.to_obspy])
@pytest.mark.parametrize("counit", [1, 2])
def test_a_round_trip_keeps_distances_that_the_offset_word_does_not_hold(tmp_path, convert, counit):
    steps = np.arange(1, 13)
    words = {"scalco": -100, "counit": counit, "sy": 10**6}
    if counit == 1:
        words |= {"gy": 10**6 + 3048 * steps, "offset": np.round(30.48 * steps)}
    else:
        words |= {"gy": 10**6 + 100 * steps}
    (path := tmp_path / "shot.sgy").write_bytes(segy_bytes(DATA[0], 0.004, words, ["Test"]))
    gather = quatseis.read(path)
    back = quatseis.apply("mute", convert(gather), **MUTE)
    assert back.gather.axes[0].spacing_m == pytest.approx(gather.axes[0].spacing_m, rel=1e-3)
    np.testing.assert_allclose(back, quatseis.apply("mute", gather, **MUTE), atol=0.02)


def test_components_are_chosen_by_direction_and_keep_their_names_alone():
    result = quatseis.apply("gain", stream(), apply_to="n")
    assert (result.data != DATA).any(axis=(1, 2)).tolist() == [False, True, False]
    assert quatseis.apply("gain", array().sel(component="y")).gather.components == ("Y",)


def test_write_never_replaces_the_file_that_its_data_came_from(tmp_path):
    path = quatseis.write(DATA, tmp_path / "shot.sgy", 0.004)
    for gather in (quatseis.read(path), quatseis.open(path)[0]):
        with pytest.raises(quatseis.OutputError, match="is an input"):
            quatseis.write(quatseis.apply("gain+stack", gather), path, overwrite=True)
