import numpy as np
import pytest

import quatseis
from cases import ON_A_CUBE
from quatseis.framework.denoiser import denoiser_names
from quatseis.numerics.scores import pick_traces, quality_db
from quatseis.synthetic.events import add_noise, plane_waves

DT = 0.004
PLANES = {"denoiser": "vssa", "denoiser_options": {"rank": 3, "fmax": 60, "patch": None}}


def decimated(space, share, snr_db, samples=100):
    clean = plane_waves(space, samples, DT)
    missing = pick_traces(np.ones(space, bool), share)
    return clean, add_noise(clean, snr_db) * ~missing[..., None], missing


def test_planes_come_back_from_60_percent_missing():
    clean, given, missing = decimated((24, 24), 0.6, 0)
    result = quatseis.apply("reconstruct", given, DT, **PLANES)
    assert quality_db(clean, result.data) > 15
    np.testing.assert_array_equal(result.extras["filled"][0], missing)


def test_four_spatial_axes():
    clean, given, _ = decimated((7, 7, 7, 7), 0.7, 0, samples=64)
    assert quality_db(clean, quatseis.apply("reconstruct", given, DT, **PLANES).data) > 15


@pytest.mark.parametrize(
    ("denoiser", "scheme"),
    [(d, "fast") for d in denoiser_names() if d != "fk-fan"]
    + [(d, "thesis") for d in ("qssa", "qfxdecon", "qfkt", "eigenimage")],
)
@pytest.mark.slow
def test_any_filter_fills_gaps_and_live_traces_can_be_kept(denoiser, scheme):
    space, samples = ((20, 20), 64) if denoiser in ON_A_CUBE else ((64,), 200)
    clean, given, missing = decimated(space, 0.2, 30, samples=samples)
    result = quatseis.apply(
        "reconstruct",
        given,
        DT,
        denoiser=denoiser,
        scheme=scheme,
        keep_live=True,
    ).data
    np.testing.assert_array_equal(result[:, ~missing], given[:, ~missing])
    assert quality_db(clean[:, missing], result[:, missing]) > 8


def test_the_thesis_scheme_is_its_equation():
    _, given, missing = decimated((30,), 0.3, 5)
    estimate, live = given, 0.4 * ~missing[:, None]
    for _ in range(3):
        filtered = quatseis.apply(
            "vssa", estimate + 1e-20, DT, gain="none", **PLANES["denoiser_options"]
        ).data
        estimate = live * given + (1 - live) * filtered
    ours = quatseis.apply(
        "reconstruct", given, DT, scheme="thesis", alpha=0.4, iterations=3, **PLANES
    ).data
    assert quality_db(estimate.astype(np.float32), ours) > 60


def test_withheld_traces_are_scored():
    clean = plane_waves((60,), 200, DT)
    with pytest.warns(quatseis.QuatseisWarning, match="18 withheld traces came back"):
        result = quatseis.apply("reconstruct", clean, DT, withhold=0.3)
    hidden = result.extras["withheld"]
    assert result.extras["withheld_db"] == pytest.approx(
        quality_db(clean[:, hidden], result.data[:, hidden])
    )


def test_regular_gaps_give_a_warning():
    given = plane_waves((40,), 100, DT)
    given[:, 1::2] = 0
    with pytest.warns(quatseis.QuatseisWarning, match="repeat every 2 traces"):
        quatseis.apply("reconstruct", given, DT, iterations=1)


def test_withheld_field_traces_come_back_with_the_defaults(obs_files):
    gather = quatseis.read(*obs_files)
    truth, hidden = gather.samples[..., 150:1150], pick_traces(np.ones(176, bool), 0.3)
    result = quatseis.apply("reconstruct", truth * ~hidden[:, None], gather.dt).data
    assert quality_db(truth[:, hidden], result[:, hidden]) > 8.5
