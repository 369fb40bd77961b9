"""The small steps, each against a closed form."""

import numpy as np
import pytest
import segyio
from scipy.signal import chirp, lfilter

import quatseis
from quatseis.formats.segy.create import segy_bytes
from quatseis.numerics.scores import quality_db
from quatseis.numerics.wavelets import ormsby, ricker
from raw_gathers import with_headers
from segy_builder import noise

DT = 0.004
TIMES = DT * np.arange(501)
LINEAR = [
    "resample",
    "differentiate",
    "integrate",
    "phase-rotate",
    "minimum-phase",
    "whiten",
    "mix",
]


def applied(method, trace, **settings):
    return quatseis.apply(method, np.float32(trace)[None, None], DT, **settings).data[0, 0]


def bell(times):
    return np.exp(-np.square((times - 1) / 0.12))


def burst(times, hertz, phase=0):
    return bell(times) * np.cos(2 * np.pi * hertz * times + phase)


@pytest.mark.parametrize("interval", [0.001, 0.003, 0.008, 0.01])
def test_resampling_keeps_the_band_and_folds_nothing_into_it(interval):
    alias = burst(TIMES, 75) * (interval > DT)
    out = applied("resample", 1 + burst(TIMES, 30) + alias, interval=interval)
    np.testing.assert_allclose(out, 1 + burst(np.arange(0, 2.0001, interval), 30), atol=5e-4)


def test_a_resampled_export_states_its_interval(tmp_path):
    words = {"fldr": np.repeat([1, 2], 3), "tracf": np.tile([1, 2, 3], 2), "delrt": 100}
    (tmp_path / "a.sgy").write_bytes(segy_bytes(noise(6, 101), 0.002, words, []))
    result = quatseis.apply("resample", quatseis.open(tmp_path / "a.sgy", gather_key="fldr")[1])
    quatseis.write(result, tmp_path / "b.sgy")
    with segyio.open(tmp_path / "b.sgy", ignore_geometry=True) as file:
        assert file.bin[segyio.su.hdt] == file.header[2][segyio.su.dt] == 4000
        np.testing.assert_array_equal(file.samples, 100 + 4 * np.arange(51))


def test_the_derivative_and_integral_of_a_burst():
    wave = burst(TIMES, 80)
    slope = 2 * np.pi * 80 * burst(TIMES, 80, np.pi / 2) - 2 * (TIMES - 1) / 0.12**2 * wave
    assert quality_db(slope, applied("differentiate", wave)) > 70
    assert quality_db(wave, applied("integrate", slope)) > 70
    np.testing.assert_allclose(applied("differentiate", 1 + 3 * TIMES), 3, atol=1e-3)
    assert quality_db(applied("differentiate", slope), applied("differentiate", wave, order=2)) > 70
    assert applied("integrate", bell(TIMES))[-1] == pytest.approx(0.12 * np.pi**0.5, 1e-4)
    assert applied("integrate", np.ones(501), fmin=2)[400] == pytest.approx(0.25 / np.pi, 0.01)


def test_phase_rotation_envelope_and_delay():
    wave = burst(TIMES, 30)
    assert quality_db(burst(TIMES, 30, np.pi / 6), applied("phase-rotate", wave, degrees=30)) > 80
    assert quality_db(bell(TIMES), applied("envelope", wave)) > 80
    for time in (0.0133, -0.1):
        assert quality_db(burst(TIMES - time, 30), applied("delay", wave, time=time)) > 80
    pair = np.float32([3 * wave, 4 * burst(TIMES, 30, 1)])[:, None]
    assert (
        quality_db(5 * bell(TIMES), quatseis.apply("envelope", pair, DT, vector=True).data[1, 0])
        > 80
    )


def test_minimum_phase_conversion_and_back():
    causal, mixed, even = np.full((3, 501), 1e-9)  # Zeros would be a mute.
    causal[200:203], mixed[200:203], even[199:202] = [4, 4, 1], [2, 5, 2], [2, 5, 2]
    assert quality_db(causal, applied("minimum-phase", mixed, wavelet=[2, 5, 2])) > 50
    assert quality_db(causal, applied("minimum-phase", even)) > 40
    assert quality_db(even, applied("minimum-phase", causal, to="zero")) > 40


def test_whitening_flattens_the_band_and_keeps_phase_and_level():
    wavelet = ricker(TIMES - 1, 30)
    out = applied("whiten", wavelet, fmin=15, fmax=55, smoothing=3)
    band = np.abs(np.fft.rfft(out))[30:110]
    assert np.ptp(band) < 0.05 * band.mean() and out.std() == pytest.approx(wavelet.std(), 1e-3)
    np.testing.assert_allclose(out, out[::-1], atol=1e-4)


def test_mixing_weighs_live_neighbours_along_each_axis():
    cube = np.ones((1, 5, 5, 20), np.float32)
    cube[0, 4, 4] = 0
    np.testing.assert_allclose(quatseis.apply("mix", cube, DT).data, cube, rtol=1e-6)
    cube[0, 2, 2] += 16
    found = quatseis.apply("mix", cube, DT).data[0, 1:4, 1:3, 0] - 1
    np.testing.assert_allclose(found, [[1, 2], [2, 4], [1, 2]], rtol=1e-6)
    found = quatseis.apply("mix", cube, DT, traces=(1, 3), weights="equal").data[0, 1:3, 1, 0] - 1
    np.testing.assert_allclose(found, [0, 16 / 3], atol=1e-5)


@pytest.mark.parametrize("method", LINEAR)
def test_a_step_keeps_vectors_mutes_and_dead_traces_on_a_cube(method):
    cube = lfilter([1], [1, -0.6], noise(2, 3, 4, 120)).astype(np.float32)
    cube[:, 1, 2] = cube[..., :40] = 0
    turn = np.float32([[0.6, 0.8], [-0.8, 0.6]])
    settings = {"interval": 0.002} if method == "resample" else {}
    out, turned = (
        quatseis.apply(method, each, DT, **settings).data
        for each in (cube, np.tensordot(turn, cube, 1))
    )
    assert quality_db(np.tensordot(turn, out, 1), turned) > 80
    assert not out[:, 1, 2].any() and not out[..., : out.shape[-1] // 3 - 1].any()


@pytest.mark.filterwarnings("ignore:.*set aside")
def test_correlation_compresses_a_sweep_however_it_is_given(tmp_path):
    times = DT * np.arange(1001)
    pilot = (
        chirp(times, 10, 4, 80, phi=-90)
        * np.sin(np.pi / 2 * np.minimum(np.minimum(times, 4 - times) / 0.25, 1)) ** 2
    )
    record, recorded_pilot = np.pad(-2 * pilot, (100, 150)), np.pad(pilot, (0, 250))
    out = applied("correlate", record, sweep=(10, 80), duration=4)
    klauder = ormsby(DT * (np.arange(251) - 100), (10.5, 15, 75, 79.5))
    assert out[100] == pytest.approx(-2, 1e-4) and quality_db(-2 * klauder, out) > 25
    np.testing.assert_allclose(applied("correlate", record, pilot=pilot, listen=1), out, atol=1e-5)
    traces = np.float32([recorded_pilot, record, record, -recorded_pilot, record, record])
    for code, settings in ((1, {"channel": 1}), (6, {"channel": 1}), (6, {})):
        words = {"fldr": [1, 1, 1, 2, 2, 2], "tracf": [1, 2, 3] * 2, "trid": [code, 1, 1] * 2}
        (path := tmp_path / f"{code}.sgy").write_bytes(segy_bytes(traces, DT, words, []))
        second = quatseis.open(path, gather_key="fldr")[1]
        found = quatseis.apply("correlate", second, listen=1, **settings).data[0, -1]
        np.testing.assert_allclose(found, -out, atol=1e-5)
    with pytest.raises(quatseis.QuatseisError, match="no live trace marked as the sweep"):
        applied("correlate", record)


def test_repeated_shots_are_summed_channel_by_channel():
    shot = noise(2, 4, 200)
    repeats = np.tile(shot, (1, 3, 1))
    repeats[:, 1] = 0
    words = {"fldr": np.repeat([7, 8, 9], 4), "tracf": np.tile([1, 2, 3, 4], 3)}
    summed = quatseis.apply("vertical-stack", with_headers(repeats, **words)).gather
    np.testing.assert_allclose(summed.samples, shot, atol=1e-6)
    assert summed.header("nvs").tolist() == [3, 2, 3, 3] and set(summed.header("fldr")) == {7}
    repeats[:, 6, 50:120] += 30 * noise(2, 70, seed=1)
    mean, diversity, median = (
        quality_db(
            shot, quatseis.apply("vertical-stack", with_headers(repeats, **words), kind=kind).data
        )
        for kind in ("mean", "diversity", "median")
    )
    assert mean < 0 and diversity > 30 and median > 100


def test_decimation_kills_whole_stations():
    samples = noise(2, 12, 10)
    regular = quatseis.apply("decimate", samples, DT, share=0.75, pattern="regular").data
    np.testing.assert_array_equal(regular, samples * (np.arange(12) % 4 == 0)[:, None])
    live = quatseis.apply("decimate", samples, DT, share=0.25).data.any(axis=-1)
    assert live.sum() == 18 and (live[0] == live[1]).all()
