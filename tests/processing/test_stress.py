"""Every method on awkward samples gives a finite result or one of our errors."""

import contextlib

import numpy as np
import pytest

import quatseis
from cases import case_for
from needs import settings_for, space_for
from quatseis.framework.registry import all_methods
from raw_gathers import with_headers
from segy_builder import noise


def with_nan(samples):
    samples[0, ..., 5], samples[-1, 0] = np.nan, np.inf
    return samples


def one_spike(samples):
    samples[:] = 0
    samples.flat[samples.size // 2] = 1
    return samples


def one_huge(samples):
    samples[0, -1, ..., samples.shape[-1] // 2] = 3e38
    samples[:, ::3] = 0
    return samples


CASES = {
    "zeros": (20, 40, np.zeros_like),
    "constant": (20, 40, np.ones_like),
    "one spike": (20, 40, one_spike),
    "one trace": (1, 40, np.copy),
    "two traces": (2, 40, np.copy),
    "one sample": (20, 1, np.copy),
    "odd sizes": (35, 23, np.copy),
    "not finite": (20, 40, with_nan),
    "faint": (20, 40, lambda samples: 1e-12 * samples),
    "loud": (20, 40, lambda samples: 1e12 * samples),
}
EXTREMES = {
    "one huge": (20, 40, one_huge),
    "1e-30": (20, 40, lambda samples: 1e-30 * samples),
    "1e30": (20, 40, lambda samples: 1e30 * samples),
}


@pytest.mark.parametrize("method", all_methods())
def test_awkward_samples(method):
    ran = set()
    for name, (traces, length, spoil) in (CASES | EXTREMES).items():
        space = space_for(method, traces) if traces > 2 else (traces,)
        samples, places = spoil(noise(3, *space, length)), np.arange(traces)
        gather = with_headers(
            samples, offset=25 * places, sx=500 - 5 * places, gx=500 + 20 * places
        )
        slower, warp = (
            np.repeat(samples, 2, axis=-1),
            np.broadcast_to(2 * gather.times, (1, *space, length)),
        )
        settings = settings_for(method, traces) | {
            "nmo": {"velocity": 2000},
            "orthogonalize": {"original": samples + samples[..., ::-1]},
            "register": {"ps": slower},
            "refine-warp": {"ps": slower, "warp": warp},
            "apply-warp": {"ps": slower, "warp": warp},
        }.get(method, {})
        with contextlib.suppress(quatseis.QuatseisError):
            assert np.isfinite(quatseis.apply(method, gather, **settings).data).all(), name
            ran.add(name)
    assert {"faint", "loud"} <= ran, "a method that refuses everything would pass unseen"


@pytest.mark.parametrize("call", [quatseis.assess, quatseis.suggest])
@pytest.mark.parametrize("case", CASES)
def test_awkward_samples_are_scored_or_refused(call, case):
    traces, length, spoil = CASES[case]
    try:
        found = call("qssa", spoil(noise(3, traces, length)), 0.004)
    except quatseis.QuatseisError:
        assert case not in ("faint", "loud", "odd sizes", "not finite")
    else:
        assert "rank" in found if isinstance(found, dict) else 0 <= found.leakage <= 1


@pytest.mark.parametrize(
    ("method", "extreme", "cause"),
    [
        ("register", {"ps_dt": 1e-9}, "ps_dt and dt are in seconds"),
        ("refine-warp", {"ps_dt": 1e-9}, "ps_dt and dt are in seconds"),
        ("bin", {"origin": (1e300, 0)}, "origin=.* is not valid"),
    ],
)
def test_extreme_parameters_are_refused_by_name(method, extreme, cause):
    gather, settings = case_for(method, 20, 64)
    with pytest.raises(quatseis.QuatseisError, match=cause):
        quatseis.apply(method, gather, **settings | extreme)
