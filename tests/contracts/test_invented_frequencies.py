"""No noise filter raises a band of frequencies, on field data or on a synthetic like it."""

from functools import cache

import numpy as np
import pytest

import quatseis
from quatseis.data.region import Region
from quatseis.framework.registry import all_methods
from quatseis.numerics.levels import envelope
from quatseis.numerics.scores import energy
from quatseis.project.recipe import Step
from raw_gathers import DT, run, shot, with_headers
from segy_builder import noise

FILTERS = [name for name, method in all_methods().items() if method.task == "noise"]
# These remove noise too, though they are listed with the steps that prepare data.
FILTERS += ["notch", "polarization-filter", "remove-bursts"]
# The traces that are kept: enough for a few patches, with the loudest among them.
FIELD = {
    "obs_h1.sgy obs_h2.sgy obs_z.sgy": np.s_[64:112],
    "fortworth_x.sgy fortworth_z.sgy": np.s_[56:96],
    "zurich_e.sgy zurich_n.sgy zurich_z.sgy": np.s_[:],
    "mobil.sgy": np.s_[:],
    "viking_shots.sgy": np.s_[:],
    "land_shot.su": np.s_[108:172],
    "oz16.su": np.s_[:],
    "penobscot_xl1155.sgy": np.s_[:48],
    "penobscot_cube.sgy": np.s_[:32, :32],
    "cube3d.sgy": np.s_[:, :24],
    "f3.sgy": np.s_[:],
}
QUICKLY = {"iterations": 2, "training": 1000}
# A filter that finds none of its noise does nothing, unless it is told where to look.
NOISE_AT = {
    "remove-ground-roll": {"velocity": 2000},
    "notch": {"frequencies": 25},
    "remove-bursts": {"threshold": 1.5},
}
BANDS = 30


def band_powers(samples):
    """(component, band): the mean power of Hann-tapered traces, in equal bands up to Nyquist."""
    length = samples.shape[-1]
    spectra = np.fft.rfft(samples.reshape(len(samples), -1, length) * np.hanning(length))
    power = np.square(np.abs(spectra)).mean(axis=1)
    bands = np.array_split(power, min(BANDS, power.shape[1]), axis=1)
    return np.stack([band.mean(axis=1) for band in bands], axis=1)


def largest_rise_db(before, after):
    """Of any component and band that ends within 70 dB of the input's peak."""
    given, found = band_powers(before), band_powers(after)
    matters = found > 1e-7 * given.max(axis=1, keepdims=True)
    return 10 * np.log10((found[matters] / given[matters]).max(initial=1e-30))


def assert_no_band_rises(before, after):
    length = before.shape[-1]
    windows = [(0, 1), (0, 1 / 3), (1 / 3, 2 / 3), (2 / 3, 1), (0.39, 0.82)]
    for window in windows if length >= 200 else windows[:1]:
        times = slice(*(round(share * length) for share in window))
        assert largest_rise_db(before[..., times], after[..., times]) < 3, window


def filtered(name, gather, given=()):
    method = all_methods()[name]
    if "original" in method.array_names:
        return run(gather, "fxdecon", name).gather.samples
    settings = QUICKLY if "training" in method.parameter_infos else {}
    return run(gather, (name, settings | dict(given))).gather.samples


@cache
def field_gather(folder, files):
    gather = quatseis.open(*(folder / name for name in files.split()))[0]
    return quatseis.Gather(gather.samples[:, *np.index_exp[FIELD[files]]].copy(), gather.dt)


def band_limited(*space, length=600):
    """Ringing at 10-35 Hz that dies by 40 dB, coherent in part, with nothing outside its band."""
    frequencies = np.fft.rfftfreq(length, DT)
    band = np.sin(np.pi * np.clip((frequencies - 10) / 25, 0, 1)) ** 2
    shared = noise(2, *[1] * len(space), length)[..., ::-1]
    samples = np.fft.irfft(np.fft.rfft(2 * shared + noise(2, *space, length)) * band)
    return quatseis.Gather((samples * np.logspace(0, -2, length)).astype(np.float32), DT)


def test_every_field_set_is_listed(shared):
    present = {path.name for path in (shared / "field").glob("*.s[gu]*")}
    assert present == {name for files in FIELD for name in files.split()}


@pytest.mark.parametrize("name", FILTERS)
@pytest.mark.parametrize("files", FIELD, ids=lambda files: files.split(".")[0])
@pytest.mark.slow
def test_no_band_of_field_data_rises(shared, files, name):
    gather = field_gather(shared / "field", files)
    if objection := all_methods()[name].objection(gather):
        pytest.skip(objection)
    assert_no_band_rises(gather.samples, filtered(name, gather))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::quatseis.QuatseisWarning")
def test_demultiple_raises_no_band_of_a_marine_shot_after_moveout(shared):
    gather = quatseis.open(shared / "field" / "viking_shots.sgy")[0]
    flat = run(gather, ("nmo", {"velocity": 1800})).gather
    assert_no_band_rises(flat.samples, filtered("demultiple", flat))


@pytest.mark.parametrize("name", FILTERS)
@pytest.mark.slow
def test_a_band_limited_record_stays_so(name):
    line = band_limited(24)
    gathers = line, band_limited(8, 8), with_headers(line.samples, offset=50 * np.arange(24))
    gather = next(each for each in gathers if not all_methods()[name].objection(each))
    result = filtered(name, gather, NOISE_AT.get(name, {}))
    assert largest_rise_db(gather.samples, result) < 3
    assert energy(result - gather.samples) > 1e-4 * energy(gather.samples), "nothing was filtered"


@pytest.mark.parametrize("gain", ["auto", "auto-v1", 0.05])
def test_default_qssa_makes_no_third_harmonic_on_the_ocean_bottom_gather(obs_files, gain):
    gather = quatseis.read(*obs_files)
    result, times = quatseis.apply("qssa", gather, gain=gain).data, np.s_[..., 780:1640]
    assert largest_rise_db(gather.samples[times], result[times]) < 1.5


def test_the_analytic_level_of_a_sinusoid_does_not_ripple():
    wave = np.sin(2 * np.pi * np.arange(1000, dtype=np.float32) / 24 + 0.3)[None, None]
    np.testing.assert_allclose(envelope(wave, 16, analytic=True)[0, 200:800], 0.5**0.5, rtol=2e-3)
    assert np.ptp(envelope(wave, 16)[0, 200:800]) > 0.02


@pytest.mark.parametrize("name", ["ssa", "fxdecon", "denoise"])
def test_a_tapered_mute_gets_no_step(name):
    gather = run(band_limited(24), ("mute", {"time": 0.4, "taper": 0.1})).gather
    around = np.s_[..., :200]
    assert largest_rise_db(gather.samples[around], filtered(name, gather)[around]) < 3


def test_white_noise_is_not_put_back_beside_a_mute():
    mute = "mute", {"time": 0.4, "taper": 0.04}
    gather = run(quatseis.Gather(noise(2, 48, 400), DT), mute).gather
    beside = np.s_[..., : np.flatnonzero(gather.samples[0, 0])[0] + 16]
    assert energy(filtered("vssa", gather)[beside]) < 0.15 * energy(gather.samples[beside])


@pytest.mark.parametrize("box", [np.s_[9:12, 0:7], np.s_[30:43, 700:740], np.s_[0:3, 1490:1500]])
def test_a_preview_under_the_ceiling_equals_the_full_run(box):
    gather = band_limited(43, length=1500)
    gather.samples[:, 10:, :5] = gather.samples[:, 33] = 0
    full, preview = (run(gather, "fxdecon", focus=focus).gather.samples for focus in (None, box))
    np.testing.assert_array_equal(preview[:, *box], full[:, *box])


@pytest.mark.parametrize(
    ("corners", "inside"),
    [
        (((20, 0.2), (20, 0.6)), np.s_[20:21, 50:151]),
        (((20, 0.2), (21, 0.6)), np.s_[20:22, 50:151]),
        (((19.6, 0.2), (22.4, 0.6)), np.s_[20:23, 50:151]),
        (((10, 0.2), (40, 0.208)), np.s_[10:41, 50:53]),
        (((10, 0.2), (11, 0.2), (41, 0.6), (40, 0.6)), np.s_[25:27, 100:101]),
    ],
)
def test_a_mute_empties_a_region_narrower_than_its_taper(corners, inside):
    gather, regions = quatseis.Gather(shot(), DT), (Region(name="r", points=corners),)
    step = Step.of("mute", {"zone": "all"}).but(region="r")
    result = run(gather, step, regions=regions).gather.samples
    assert energy(result[:, *inside]) < 0.05 * energy(gather.samples[:, *inside])
    assert not result.all()
    edge = tuple(slice(0, part.start + 1) for part in inside)
    preview = run(gather, step, regions=regions, focus=edge).gather.samples
    np.testing.assert_array_equal(preview[:, *edge], result[:, *edge])
