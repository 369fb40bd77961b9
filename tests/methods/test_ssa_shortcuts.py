"""What the automatic solver leaves out or does otherwise must not show in the result."""

import numpy as np
import pytest

import quatseis
from quatseis.engine.steps import shift_and_fill
from quatseis.methods.ssa import rank_reduction
from quatseis.numerics import fx_frame
from quatseis.numerics.scores import energy, quality_db
from raw_gathers import DT, shot
from segy_builder import noise


def filtered(samples, method="qssa", **settings):
    return quatseis.apply(method, samples, DT, patch=(24, 64), **settings).data


def below_40_hz(samples):
    length = samples.shape[-1]
    kept = np.fft.rfftfreq(length, DT) < 40
    return np.fft.irfft(np.fft.rfft(samples) * kept, length).astype(np.float32)


@pytest.mark.parametrize("method", ["qssa", "vssa", "ssa"])
@pytest.mark.parametrize("rank", [1, 3, "auto"])
def test_reflections_give_what_lanczos_steps_give(monkeypatch, method, rank):
    reflected = filtered(shot(snr_db=3), method, rank=rank)
    monkeypatch.setattr(rank_reduction, "_WIDEST_REFLECTED", 0)
    assert 46 < quality_db(filtered(shot(snr_db=3), method, rank=rank), reflected) < 150


@pytest.mark.parametrize("overlap", [0, 0.25, 0.5])
def test_passing_the_empty_band_changes_under_one_percent(monkeypatch, overlap):
    samples = below_40_hz(shot(snr_db=0))
    passed = filtered(samples, overlap=overlap)
    monkeypatch.setattr(fx_frame, "_NOTHING", -1.0)
    assert quality_db(filtered(samples, overlap=overlap), passed) > 40


def test_a_whine_on_one_trace_of_a_faint_component_is_still_filtered():
    samples = below_40_hz(shot(snr_db=0))
    whine = np.sin(2 * np.pi * 100 * DT * np.arange(samples.shape[-1])) * samples[1].std()
    samples[1, 30] += whine
    samples[1] *= 1e-4
    left = filtered(samples, "ssa", rank=1)[1, 30]
    assert energy(left - below_40_hz(left)) < 0.1 * energy(1e-4 * whine)


@pytest.mark.parametrize("method", ["qssa", "fxdecon"])
def test_two_long_steps_fill_a_lone_gap_as_four_plain_ones_do(monkeypatch, method):
    samples = shot(100) + 0.01 * noise(3, 100, 250)
    samples[:, [0, 40, 75]] = 0
    quick = filtered(samples, method)
    monkeypatch.setattr(shift_and_fill, "_LONE_STEPS", shift_and_fill._STEPS)
    assert quality_db(filtered(samples, method), quick) > 40
