"""Each filter against its literal form, and what follows from the mathematics."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import literal
import quatseis
from quatseis.methods.fk_threshold import thresholding
from quatseis.numerics.fx_frame import Domain
from quatseis.numerics.scores import quality_db
from quatseis.synthetic.events import add_noise, plane_waves, shot_record
from segy_builder import noise

DT = 0.004
LITERAL = {"patch": None, "gain": "none"}
EXACT = LITERAL | {"solver": "svd", "damping": 0}
RANK_METHODS = ("ssa", "qssa", "aqssa", "vssa")
PREDICTORS = ("fxdecon", "qfxdecon", "wl-qfxdecon")
THRESHOLDS = ("fkt", "qfkt", "vfkt")
FILTERS = RANK_METHODS + PREDICTORS + THRESHOLDS


def run(method, samples, **parameters):
    return quatseis.apply(method, samples, DT, **parameters).data


def literal_rank(method, samples, rank, damping=0, **options):
    reduce = partial(literal.reduce_slice, method, rank=rank, damping=damping)
    return literal.filter_slices(samples, DT, reduce, "q" in method, **options)


def periodic_planes(count, traces=40, samples=64):
    """Exact in the discrete transform, with independent elliptical polarizations."""
    rng = np.random.default_rng(count)
    frequencies = np.arange(samples // 2 + 1)
    spectrum = 0
    for dip in (-0.9, 0.2, 1.1)[:count]:
        motion = rng.standard_normal((3, 1, 1)) + 1j * rng.standard_normal((3, 1, 1))
        spectrum = spectrum + motion * np.exp(
            -2j * np.pi * frequencies * dip * np.arange(traces)[:, None] / samples
        )
    return np.fft.irfft(spectrum * ((frequencies > 5) & (frequencies < 16)), samples).astype(
        np.float32
    )


@pytest.mark.parametrize("method", RANK_METHODS)
@pytest.mark.parametrize(
    "shape",
    [
        (1, 11, 16),
        (2, 12, 15),
        (3, 13, 16),
        (4, 10, 12),
        (3, 5, 6, 8),
        (2, 3, 4, 3, 6),
        (3, 3, 3, 4, 3, 4),
    ],
)
def test_rank_reduction_equals_its_literal_form(method, shape):
    samples = noise(*shape)
    assert quality_db(literal_rank(method, samples, 2), run(method, samples, rank=2, **EXACT)) > 100


@pytest.mark.parametrize("method", RANK_METHODS)
@pytest.mark.parametrize(("solver", "agreement"), [("svd", 100), ("lanczos", 80)])
def test_damping_and_band_equal_the_literal_form(method, solver, agreement):
    samples, band = noise(3, 14, 20), {"fmin": 20, "fmax": 80}
    ours = run(method, samples, rank=3, damping=2, solver=solver, **band, **LITERAL)
    assert quality_db(literal_rank(method, samples, 3, 2, **band), ours) > agreement


@pytest.mark.parametrize("side", ["left", "right"])
def test_the_axis_and_side_of_the_transform(side):
    samples, axis = noise(4, 12, 14), (0.3, -1, 2)
    wanted = literal_rank("qssa", samples, 2, axis=axis, side=side)
    assert (
        quality_db(wanted, run("qssa", samples, rank=2, qft_axis=axis, qft_side=side, **EXACT))
        > 100
    )


@pytest.mark.parametrize("method", PREDICTORS)
@pytest.mark.parametrize("second_pass", ["none", "projection", "convolution"])
@pytest.mark.parametrize("components", [1, 2, 3, 4])
def test_prediction_equals_its_literal_form(method, second_pass, components):
    samples, settings = (
        noise(components, 30, 12),
        {"order": 2, "prewhitening": 0.01, "second_pass": second_pass},
    )
    sides = {} if method == "fxdecon" else {"side": "right"}
    wanted = literal.filter_slices(
        samples, DT, partial(literal.predict_slice, method, **settings), bool(sides), **sides
    )
    assert quality_db(wanted, run(method, samples, **settings, **LITERAL)) > 100


@pytest.mark.parametrize("method", THRESHOLDS)
@pytest.mark.parametrize("shape", [(3, 12, 16), (2, 5, 6, 9), (4, 3, 4, 3, 2, 3, 8)])
def test_thresholding_equals_its_literal_form(method, shape):
    samples = noise(*shape)
    assert (
        quality_db(
            literal.threshold(method, samples, 0.5), run(method, samples, threshold=0.5, **LITERAL)
        )
        > 100
    )


@given(st.integers(1, 4), st.tuples(*[st.floats(0.1, 3)] * 3), st.sampled_from(["left", "right"]))
def test_the_transform_is_undone_and_keeps_energy(components, axis, side):
    spectra, domain = noise(components, 2, 5, 7), Domain(components, 2, 1, 4, (axis, side))
    slices = domain.enter(spectra)
    np.testing.assert_allclose(domain.leave(slices), spectra, atol=1e-5)
    assert np.square(slices).sum() == pytest.approx(2 * np.square(spectra).sum(), rel=1e-5)


@pytest.mark.parametrize("solver", ["svd", "auto", "lanczos", "rqr"])
@pytest.mark.parametrize(("method", "rank"), [("ssa", 3), ("vssa", 3), ("qssa", 3), ("aqssa", 6)])
def test_three_planes_pass_at_their_rank_and_not_below(method, rank, solver):
    planes, settings = periodic_planes(3), EXACT | {"solver": solver}
    assert quality_db(planes, run(method, planes, rank=rank, **settings)) > 70
    assert quality_db(planes, run(method, planes, rank=rank - 1, **settings)) < 35


@pytest.mark.parametrize("method", ["fxdecon", "qfxdecon"])
def test_three_planes_pass_at_their_order_and_not_below(method):
    planes = periodic_planes(3)
    scores = [
        quality_db(planes, run(method, planes, order=n, prewhitening=1e-10, **LITERAL))
        for n in (3, 2)
    ]
    assert scores[0] > 70 > 35 > scores[1]


def test_the_gains_of_both_passes_on_one_plane():
    plane, settings = periodic_planes(1), LITERAL | {"order": 10, "prewhitening": 0.2}
    for second_pass, gain in (("none", 0.980392), ("projection", 0.999616)):
        np.testing.assert_allclose(
            run("fxdecon", plane, second_pass=second_pass, **settings), gain * plane, atol=2e-6
        )


def test_the_second_pass_returns_leaked_signal():
    clean = plane_waves((60,), 200, DT)
    outputs = [
        run("qfxdecon", add_noise(clean, 6), prewhitening=0.2, second_pass=p, **LITERAL)
        for p in ("none", "projection")
    ]
    first, second = (np.vdot(output, clean) / np.vdot(clean, clean) for output in outputs)
    assert second > first + 0.03


@pytest.mark.parametrize("method", FILTERS)
@pytest.mark.parametrize("scale", [0, 1e-12, 1e12])
def test_scaling_the_input_scales_the_output(method, scale):
    samples = add_noise(plane_waves((40,), 100, DT), 10)
    scaled = run(method, scale * samples, gain=0.1)
    assert (
        quality_db(run(method, samples, gain=0.1), scaled / scale) > 45
        if scale
        else not scaled.any()
    )


@given(
    st.integers(2, 30),
    st.integers(4, 70),
    st.integers(1, 40),
    st.integers(4, 80),
    st.sampled_from([0, 0.25, 0.5, 0.8]),
)
@pytest.mark.slow
def test_patches_with_nothing_removed_return_the_input(traces, samples, width, length, overlap):
    data, settings = noise(2, traces, samples), {"patch": (width, length), "overlap": overlap}
    full_rank = (min(width, traces) + 1) // 2
    np.testing.assert_allclose(run("qfkt", data, threshold=0, **settings), data, atol=2e-5)
    np.testing.assert_allclose(run("qssa", data, rank=full_rank, **settings), data, atol=2e-5)


@pytest.mark.parametrize("method", THRESHOLDS)
@pytest.mark.parametrize("shape", [(3, 45, 90), (2, 11, 14, 40)])
def test_small_and_large_patches_are_thresholded_alike(method, shape, monkeypatch):
    in_lanes = run(method, noise(*shape), threshold=0.5)
    monkeypatch.setattr(thresholding, "_LONGEST_IN_LANES", 0)
    assert quality_db(run(method, noise(*shape), threshold=0.5), in_lanes) > 90


@pytest.mark.parametrize("method", ["vssa", "vfkt"])
def test_vector_filters_commute_with_a_rotation(method):
    samples, turn = add_noise(plane_waves((40,), 100, DT), 5), np.linalg.qr(noise(3, 3))[0]
    assert (
        quality_db(
            np.tensordot(turn, run(method, samples), 1), run(method, np.tensordot(turn, samples, 1))
        )
        > 50
    )


@pytest.mark.parametrize("damping", [0, 3])
def test_the_default_solver_is_as_good_as_the_literal_patched_filter(damping):
    clean = shot_record(12.5 * np.arange(64), 256, DT)
    noisy, settings = (
        add_noise(clean, 0),
        {"rank": 3, "patch": (32, 64), "fmax": 70, "damping": damping},
    )
    wanted = quality_db(clean, literal.patched_qssa(noisy, DT, **settings))
    assert quality_db(clean, run("qssa", noisy, gain="none", **settings)) > wanted - 0.3


@pytest.mark.parametrize("method", ["qssa", "vssa"])
@pytest.mark.parametrize("solver", ["auto", "lanczos", "rqr"])
def test_large_slices_are_reduced_without_their_matrix(method, solver):
    clean = plane_waves((34, 34), 48, DT)
    assert (
        quality_db(clean, run(method, add_noise(clean, 0), solver=solver, fmax=70, **LITERAL)) > 15
    )


@pytest.mark.parametrize("method", RANK_METHODS)
def test_the_automatic_rank_keeps_planes_and_drops_noise(method):
    clean = plane_waves((48,), 200, DT)
    assert quality_db(clean, run(method, add_noise(clean, 0), rank="auto")) > 11
    assert run(method, noise(3, 48, 200), rank="auto").std() < 0.1


def test_prediction_runs_along_the_chosen_axis_of_a_cube():
    cube = noise(3, 12, 9, 32)
    np.testing.assert_allclose(
        run("qfxdecon", cube, axis=0, **LITERAL)[:, :, 4],
        run("qfxdecon", cube[:, :, 4], **LITERAL),
        atol=1e-5,
    )
