"""First breaks at the start of the first motion."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import quatseis
from known_onsets import DT, refraction_shot
from quatseis.synthetic.events import add_noise
from raw_gathers import run, with_headers


def onsets_of(samples):
    return quatseis.apply("first-breaks", samples, DT, picks="onset").extras["picks"]


def test_onsets_are_found_with_their_statics_whatever_the_polarity_and_gain():
    samples, onsets = refraction_shot(seed=20, noise=0.02)
    samples[:, 10] *= -1e3
    samples[:, 30] = 0
    errors = onsets_of(samples) - onsets
    assert np.isnan(errors[30]) and np.abs(np.delete(errors, 30)).max() < DT


def test_onsets_survive_a_sensor_that_turns_from_trace_to_trace():
    samples, onsets = refraction_shot(seed=21, noise=0)
    rng = np.random.default_rng(0)
    directions = Rotation.random(len(onsets), rng).as_matrix()[:, 0].T
    turned = directions[..., None] * samples + 0.02 * rng.normal(size=(3, *samples.shape[1:]))
    assert np.abs(onsets_of(turned) - onsets).max() < DT


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::quatseis.QuatseisWarning")
@pytest.mark.parametrize("shape", [(1, 1, 16), (2, 2, 3, 40), (1, 9, 60)])
def test_odd_gathers_get_picks_within_the_record(shape):
    spikes = np.zeros(shape)
    spikes[..., -1] = 1e30
    for samples in np.random.default_rng(1).normal(size=shape), np.ones(shape), spikes:
        picks = onsets_of(samples)
        assert ((picks >= 0) & (picks < DT * shape[-1])).all()


def test_a_record_whose_arrivals_precede_the_shot_is_told_of():
    gather = quatseis.Gather(refraction_shot(seed=22, noise=0.02)[0], DT, -0.3)
    with pytest.warns(quatseis.QuatseisWarning, match="trigger or delay is off"):
        quatseis.apply("first-breaks", gather, picks="onset")


@pytest.mark.parametrize(
    ("depth", "speed", "late", "is_told"),
    [(0, 600, 0.07, True), (0, 600, 0, False), (200, 1500, 0, False)],
)
def test_an_early_trigger_is_told_from_a_deep_source(depth, speed, late, is_told):
    offsets = 2 * np.arange(-6, 18)
    after = 0.001 * np.arange(250) - (late + np.hypot(offsets, depth) / speed)[:, None]
    samples = (after > 0) * np.sin(400 * after) * np.exp(-60 * np.abs(after))
    gather = with_headers(add_noise(samples[None], 40), dt=0.001, offset=offsets)
    notices = run(gather, ("first-breaks", {"picks": "onset"})).notices
    assert any("triggered early" in each for each in notices) == is_told
