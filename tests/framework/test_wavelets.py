"""Wavelets by name, from files and from arrays."""

from types import SimpleNamespace

import numpy as np
import pytest

import quatseis
from quatseis.data.gather import Gather
from quatseis.framework.wavelet_input import WaveletInput
from quatseis.numerics.wavelets import minimum_phase, ricker

DT = 0.002
HERTZ = np.fft.rfftfreq(2000, DT)


def load(value, **given):
    gather = Gather(np.zeros((1, 2, 500), np.float32), DT)
    return WaveletInput("wavelet").load(gather, SimpleNamespace(wavelet=value), given, print)


def test_named_wavelets_have_their_spectra():
    spectrum = load("ricker:12.5").spectrum(2000)
    assert HERTZ[spectrum.real.argmax()] == 12.5 and np.abs(spectrum.imag).max() < 1e-9
    spectrum = load("Ormsby 5-10-40-60").spectrum(2000).real
    trapezium = np.interp(HERTZ, [5, 10, 40, 60], [0, 1, 1, 0])
    np.testing.assert_allclose(spectrum / spectrum[100], trapezium, atol=0.03)
    causal = load("berlage:20")
    poles = [(120 + 2j * np.pi * (HERTZ + side)) ** -3 for side in (-20, 20)]
    laplace = 60**2 * np.e**2 * (poles[0] - poles[1]) / 1j / DT
    np.testing.assert_allclose(causal.spectrum(2000), laplace, atol=0.01)


def test_a_wavelet_is_read_between_its_samples():
    times = np.linspace(-0.3, 0.3, 777)
    np.testing.assert_allclose(load("ricker:30").at(times), ricker(times, 30), atol=1e-4)


def test_minimum_phase_reflects_a_zero_across_the_unit_circle():
    spectrum = minimum_phase(np.abs(np.fft.rfft([1, -2], 128)))
    np.testing.assert_allclose(np.fft.irfft(spectrum)[:4], [2, -1, 0, 0], atol=1e-9)


@pytest.mark.parametrize(
    ("text", "lead"),
    [
        ("0.5\n1\n-0.25\n", 0),
        ("\ufeffAmplitude;Time (ms)\r\n0,5;-2\r\n1;0\r\n-0,25;2\r\n", 1),
        ("# my wavelet\n-0.004 0.5\n-0.002 1\n0 -0.25\n", 2),
    ],
)
def test_a_table_gives_samples_and_their_times(tmp_path, text, lead):
    (tmp_path / "w.csv").write_text(text, "utf-8")
    wavelet = load(str(tmp_path / "w.csv"))
    assert (wavelet.samples.tolist(), wavelet.lead) == ([0.5, 1, -0.25], lead)


def test_times_are_not_taken_for_amplitudes(tmp_path):
    (tmp_path / "w.csv").write_text("time (ms)\n0\n2\n4\n")
    with pytest.raises(quatseis.QuatseisError, match="has only times"):
        load(str(tmp_path / "w.csv"))


def test_a_null_is_not_taken_for_an_amplitude(tmp_path):
    (tmp_path / "w.csv").write_text("time (ms),amplitude\n0,0.5\n2,-999.25\n4,-0.25\n")
    with pytest.raises(quatseis.QuatseisError, match="Give every sample a value"):
        load(str(tmp_path / "w.csv"))


def test_a_seismic_file_or_an_array_serves(tmp_path):
    samples = ricker(DT * np.arange(-20, 20), 30).astype(np.float32)
    quatseis.write(samples[None, None], tmp_path / "w.sgy", dt=DT)
    np.testing.assert_array_equal(load(str(tmp_path / "w.sgy")).samples, samples)
    np.testing.assert_array_equal(load("ricker:5", wavelet=samples).samples, samples)
    quatseis.write(samples[None, None], tmp_path / "coarse.sgy", dt=2 * DT)
    with pytest.raises(quatseis.QuatseisError, match="every 4 ms, and the data every 2 ms"):
        load(str(tmp_path / "coarse.sgy"))


@pytest.mark.parametrize(
    ("value", "cause"),
    [("ricker", "no wavelet"), ("ricker:900", "Nyquist"), ("ormsby:9,5,40,60", "rising")],
)
def test_a_wrong_name_is_explained(value, cause):
    with pytest.raises(quatseis.QuatseisError, match=cause):
        load(value)
