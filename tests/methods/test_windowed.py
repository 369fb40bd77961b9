"""RMS amplitude and spectral decomposition, against literal sums and closed forms."""

import numpy as np
import pytest

import quatseis
from quatseis.data.gather import Gather
from quatseis.framework.registry import all_methods
from segy_builder import noise

DT, SPECTRAL = 0.004, "spectral-decomposition"


def cosines(*pairs, dt=DT):
    times = dt * np.arange(400)
    trace = sum(size * np.cos(2 * np.pi * frequency * times + 1) for frequency, size in pairs)
    return np.tile(trace, (1, 3, 1)).astype(np.float32)


def test_rms_is_that_of_the_live_samples_in_the_window():
    samples = noise(2, 3, 4, 150)
    samples[0, 1, 2], samples[1, ..., :30], samples[0, 0, 0, 70] = 0, 0, 1e30
    windows = np.lib.stride_tricks.sliding_window_view(
        np.pad(samples.astype(float), [(0, 0)] * 3 + [(5, 5)]), 11, axis=-1
    )
    expected = np.sqrt((windows**2).sum(-1) / (windows != 0).sum(-1).clip(1)) * (samples != 0)
    np.testing.assert_allclose(quatseis.apply("rms", samples, DT, window=0.04).data, expected, 1e-6)


@pytest.mark.parametrize("settings", [{"cycles": 3}, {"window": 0.15}])
def test_each_frequency_gives_the_amplitude_of_its_own_cosine(settings):
    samples = 7 + cosines((12.5, 2), (60, 0.5))
    result = quatseis.apply(SPECTRAL, samples, DT, frequencies=[12.5, 30, 60], **settings)
    assert list(result.extras) == ["amplitude_12p5hz", "amplitude_30hz", "amplitude_60hz"]
    for values, size in zip(result.extras.values(), (2, 0, 0.5), strict=True):
        np.testing.assert_allclose(values[..., 100:300], size, atol=0.01)


def test_a_spike_stays_where_it_is():
    samples = np.full((1, 2, 200), 1e-9, np.float32)
    samples[..., 77] = 1
    for values in quatseis.apply(SPECTRAL, samples, DT, frequencies=[20, 50]).extras.values():
        assert values[0, 0].argmax() == 77


def test_automatic_frequencies_span_the_band():
    samples = cosines((15, 1), (30, 1), (55, 1))
    names = "amplitude_low", "amplitude_middle", "amplitude_high"
    titles = [
        quatseis.apply(SPECTRAL, samples, DT, attributes=n).gather.quantity.title for n in names
    ]
    assert titles == [f"Amplitude at {each} Hz" for each in (15, 30, 55)]


def test_the_colours_are_the_lowest_middle_and_highest_unless_chosen():
    method, gather = all_methods()[SPECTRAL], Gather(cosines((30, 1)), DT)

    def blend(**settings):
        return method.blend(method.settle(gather, method.check(settings), None), gather)

    assert blend(frequencies=[50, 10, 20, 40, 30]).keys == ("10 Hz", "30 Hz", "50 Hz")
    chosen = blend(frequencies=[10, 20], rgb=[45, 10, 20])
    assert chosen.names == ("amplitude_45hz", "amplitude_10hz", "amplitude_20hz")
    assert blend(frequencies=[10, 20]) is None


def test_in_depth_frequencies_are_cycles_per_metre():
    deep = Gather(cosines((0.02, 3), dt=5), 5.0, domain="depth")
    found = quatseis.apply(SPECTRAL, deep, frequencies=[0.02]).extras["amplitude_20_per_km"]
    np.testing.assert_allclose(found[..., 50:-50], 3, rtol=1e-3)
    rms = quatseis.apply("rms", deep, window=500).data
    np.testing.assert_allclose(rms[..., 50:-50], 3 / 2**0.5, rtol=0.01)
    with pytest.raises(quatseis.QuatseisError, match="cycles/m"):
        quatseis.apply(SPECTRAL, deep, frequencies=[20, 30])


@pytest.mark.parametrize(
    ("method", "settings", "cause"),
    [
        (SPECTRAL, {"frequencies": [30, 130]}, "below 125 Hz"),
        (SPECTRAL, {"frequencies": [0.001]}, "Check its unit"),
        (SPECTRAL, {"rgb": [10, 20]}, "Give three"),
        (SPECTRAL, {"frequencies": [10], "window": 0.008}, "quarter of a cycle"),
        ("rms", {"window": 40}, "Check its unit"),
    ],
)
def test_settings_that_cannot_work_are_explained(method, settings, cause):
    with pytest.raises(quatseis.QuatseisError, match=cause):
        quatseis.apply(method, cosines((30, 1)), DT, **settings)
