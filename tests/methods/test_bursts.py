"""Bursts and spikes go, and what neighbours share or explain stays."""

import numpy as np
import pytest

import quatseis
from quatseis.numerics.scores import energy, quality_db
from quatseis.numerics.short_time import ShortTime
from raw_gathers import DT, run, shot
from segy_builder import noise

CLEAN = shot(48, 400, 20)[2:]
LEVEL = CLEAN.std()


def cleaned(samples, **settings):
    return quatseis.apply("remove-bursts", np.float32(samples), DT, **settings).data


@pytest.mark.parametrize(("length", "start"), [(1, 0), (37, 0.02), (200, -0.1)])
def test_the_short_time_transform_goes_back_exactly(length, start):
    gather = quatseis.Gather(noise(2, 3, length), DT, start)
    transform = ShortTime.of(gather, 0.08)
    back = transform.inverse(transform.forward(gather.samples))
    np.testing.assert_allclose(back, gather.samples, atol=1e-5)


@pytest.mark.parametrize("traces", [[0], [20], [47], [20, 21], [20, 22, 23, 25]])
def test_bursts_go_at_an_end_and_side_by_side_and_the_rest_is_untouched(traces):
    noisy = CLEAN.copy()
    noisy[:, traces, 250:300] += 30 * LEVEL * noise(1, len(traces), 50)
    result = cleaned(noisy)
    assert energy(result - CLEAN) < 0.01 * energy(noisy - CLEAN)
    assert quality_db(np.delete(CLEAN, traces, 1), np.delete(result, traces, 1) + 1e-12) > 40


def test_a_spike_on_an_event_is_mended_and_leaves_no_hole():
    noisy, peak = CLEAN.copy(), np.abs(CLEAN[0, 20]).argmax()
    noisy[0, 20, peak] += 1e4 * LEVEL
    assert quality_db(CLEAN[0, 20], cleaned(noisy)[0, 20]) > 20


def test_a_burst_of_low_frequency_leaves_the_signal_above_it():
    noisy, times = CLEAN.copy(), DT * np.arange(400)
    noisy[0, 20] += 30 * LEVEL * np.hanning(400) * np.sin(2 * np.pi * 3 * times)
    assert quality_db(CLEAN[0, 20], cleaned(noisy, window=0.5)[0, 20]) > 10


@pytest.mark.parametrize("source", [-1, 0.2, 17.5, 30.1])
def test_first_breaks_and_near_traces_are_spared_with_uneven_coupling(source):
    offsets = 25 * np.abs(np.arange(48) - source)[:, None]
    lag = np.maximum(DT * np.arange(400) - 0.02 - offsets / 1800, 0)
    record = np.sin(2 * np.pi * 25 * lag) * np.exp(-12 * lag) / (offsets + 5) ** 1.5
    record = record * np.exp(0.4 * noise(1, 48, 1)) + 1e-7 * noise(1, 48, 400)
    changed = np.square(cleaned(record) - record).sum(axis=-1) / np.square(record).sum(axis=-1)
    assert changed.max() < 1e-3


def test_traces_between_dead_ones_are_compared_with_the_live():
    sparse = CLEAN * (np.arange(48) % 3 == 0)[:, None]
    noisy = sparse.copy()
    noisy[0, 21, 250:300] += 30 * LEVEL * noise(50)
    assert energy(cleaned(noisy) - sparse) < 0.01 * energy(noisy - sparse)


def test_blocks_a_focus_and_the_rows_of_a_cube_give_the_same(monkeypatch):
    noisy = noise(1, 2, 60, 100) * (1 + 30 * (noise(1, 2, 60, 1) > 1))
    gather, step = quatseis.Gather(np.float32(noisy), DT), ("remove-bursts", {"window": 0.1})
    whole, box = run(gather, step).gather.samples, np.s_[1:2, 28:33, 0:100]
    np.testing.assert_array_equal(
        run(gather, step, focus=box).gather.samples[:, *box], whole[:, *box]
    )
    monkeypatch.setattr("quatseis.methods.bursts.declaration._BLOCK_TRACES", 7)
    np.testing.assert_array_equal(cleaned(noisy[:, 1], window=0.1), whole[:, 1])
    assert energy(whole) < 0.1 * energy(noisy)


def test_too_few_traces_get_a_remedy():
    with pytest.raises(quatseis.QuatseisError, match=r"needs 6 in a row.*has 5.*Sort"):
        cleaned(CLEAN[:, :5])
    with pytest.warns(quatseis.QuatseisWarning, match="under 6 live traces"):
        cleaned(CLEAN * (np.arange(48) < 4)[:, None])
