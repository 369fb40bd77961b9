import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import quatseis
from cases import ON_A_CUBE
from quatseis.data.region import Region
from quatseis.engine.cache import Cache
from quatseis.engine.flow import run_flow
from quatseis.engine.pool import RunContext
from quatseis.errors import CancelledError
from quatseis.framework.denoiser import denoiser_names
from quatseis.framework.registry import all_methods
from quatseis.numerics.scores import energy, quality_db
from quatseis.project.recipe import Recipe, Step
from quatseis.synthetic.events import add_noise, plane_waves, shot_record
from segy_builder import noise

DT = 0.004
NOISY = add_noise(shot_record(12.5 * np.arange(200), 500, DT), 3)
GATHER = quatseis.Gather(NOISY, DT)
FILTERS = [name for name in denoiser_names() if name not in ON_A_CUBE]


def recipe(*steps, regions=()):
    return Recipe(steps=steps, regions=regions)


@pytest.mark.parametrize("method", [m for m in FILTERS if all_methods()[m].halo])
def test_neither_workers_nor_focus_change_a_sample(method):
    flow = recipe(Step.of("bandpass"), Step.of(method, {"gain": 0.2}))
    full = run_flow(GATHER, flow, RunContext(1)).gather.samples
    np.testing.assert_array_equal(run_flow(GATHER, flow, RunContext(3)).gather.samples, full)
    box = np.s_[150:171, 33:120]
    preview = run_flow(GATHER, flow, RunContext(focus=box))
    np.testing.assert_array_equal(preview.gather.samples[:, *box], full[:, *box])
    assert preview.computed == box


@pytest.mark.parametrize("method", FILTERS)
def test_dead_traces_and_mutes_stay_zero_and_nan_does_not_spread(method):
    samples = NOISY[:, :60, :200].copy()
    samples[1, 7], samples[:, :, :25], samples[0, 30, 100:102] = 0, 0, (np.nan, np.inf)
    with pytest.warns(quatseis.QuatseisWarning, match="2 samples are NaN"):
        result = quatseis.apply(method, samples, DT).data
    assert np.isfinite(result).all() and result[:, :, 25:].any()
    assert not result[1, 7].any() and not result[:, :, :25].any()


def test_the_gain_saves_weak_traces_and_is_undone():
    clean = (
        plane_waves((32,), 200, DT)
        * np.logspace(0, -3, 32, dtype=np.float32)[:, None]
        * (1 + 30 * (np.arange(32) % 5 == 0))[:, None]
    )
    noisy = (
        clean + 0.02 * np.abs(clean).max(axis=(0, 2), keepdims=True) * noise(3, 32, 200)
    ).astype(np.float32)
    weak = np.s_[:, np.arange(32) % 5 != 0]
    scores = [
        quality_db(clean[weak], quatseis.apply("qssa", noisy, DT, gain=g).data[weak])
        for g in ("auto", "none")
    ]
    assert scores[0] > max(10, scores[1] + 6)


def test_balance_makes_the_result_independent_of_units():
    units = np.array([1e4, 1, 1e-3], np.float32)[:, None, None]
    plain, scaled = (
        quatseis.apply("qssa", s, DT, balance=True).data for s in (NOISY, NOISY * units)
    )
    assert quality_db(plain, scaled / units) > 50


def test_frequencies_outside_the_band_are_zeroed_or_kept():
    settings = {"patch": None, "gain": "none", "fmax": 40}
    zeroed, kept = (
        np.fft.rfft(quatseis.apply("qssa", NOISY[:, :20], DT, outside=o, **settings).data)[..., 81:]
        for o in ("zero", "keep")
    )
    assert np.abs(zeroed).max() < 1e-4
    np.testing.assert_allclose(kept, np.fft.rfft(NOISY[:, :20])[..., 81:], atol=1e-4)


def test_the_default_patch_follows_the_dominant_period():
    def length(dt):
        gather = quatseis.Gather(add_noise(plane_waves((24,), round(1 / dt), dt), 10), dt)
        return (
            run_flow(gather, recipe(Step.of("qssa")), RunContext()).outcomes[0].resolved.patch[-1]
            * dt
        )

    assert length(0.00025) == pytest.approx(length(0.002), rel=0.2)


@given(
    st.lists(
        st.tuples(st.floats(-20, 60), st.floats(-0.1, 0.5)),
        min_size=2,
        max_size=6,
        unique_by=(lambda p: round(p[0]), lambda p: round(p[1], 2)),
    )
)
def test_samples_outside_a_region_stay_identical(points):
    from matplotlib.path import Path

    gather, region = (
        quatseis.Gather(NOISY[:, :40, :100].copy(), DT),
        Region(name="r", points=points),
    )
    flow = recipe(
        Step.of("gain", {"kind": "constant", "decibels": 6}).but(region="r"), regions=(region,)
    )
    changed = (run_flow(gather, flow, RunContext()).gather.samples != gather.samples).any(axis=0)
    outline, places = Path(np.divide(region.outline, (1, DT))), np.argwhere(changed)
    nudges = np.array([(x, y) for x in (-0.02, 0, 0.02) for y in (-0.02, 0, 0.02)])
    near = [outline.contains_points(place + nudges).any() for place in places]
    assert np.sum(near) >= 0.98 * len(places) - 2


def test_a_region_has_the_full_result_inside_and_a_tapered_edge():
    region, step = Region(name="r", points=((50, 0.4), (120, 1.2)), taper_traces=6), Step.of("qssa")
    full = run_flow(GATHER, recipe(step), RunContext()).gather.samples
    part = run_flow(
        GATHER, recipe(step.but(region="r"), regions=(region,)), RunContext()
    ).gather.samples
    np.testing.assert_array_equal(part[:, 56:115, 111:290], full[:, 56:115, 111:290])
    np.testing.assert_array_equal(part[:, :50], NOISY[:, :50])
    np.testing.assert_allclose(part[:, 53, 200], (NOISY + full)[:, 53, 200] / 2, atol=1e-6)


def test_a_flow_recomputes_only_from_the_changed_step():
    context, first = RunContext(), Step.of("bandpass")
    old = run_flow(GATHER, recipe(first, Step.of("qssa")), context)
    new = run_flow(
        GATHER,
        recipe(first, Step.of("mute").but(enabled=False), Step.of("qssa", {"rank": 2})),
        context,
    )
    assert new.outcomes[0] is old.outcomes[0] and new.outcomes[1] is not old.outcomes[1]


def test_progress_rises_and_a_cancel_stops_the_work():
    seen, cancelled = [], threading.Event()
    run_flow(GATHER, recipe(Step.of("qssa"), Step.of("qfkt")), RunContext(on_progress=seen.append))
    assert seen == sorted(seen) and seen[-1] == pytest.approx(1)
    with pytest.raises(CancelledError):
        run_flow(
            GATHER,
            recipe(Step.of("qssa")),
            RunContext(cancelled=cancelled, on_progress=lambda _: cancelled.set()),
        )


def test_the_cache_is_bounded():
    cache = Cache(1000)
    for key in range(10):
        cache.put(key, np.zeros(50))
    assert cache.held_bytes == 800 and cache.peek(0) is None and cache.peek(9) is not None


@pytest.mark.parametrize(
    ("method", "shape", "parameters", "message"),
    [
        ("qsa", (3, 20, 50), {}, 'Did you mean "qssa"'),
        ("qssa", (3, 20, 50), {"rnak": 2}, 'Did you mean "rank"'),
        ("qssa", (3, 20, 50), {"rank": 0}, "from 1 to"),
        ("qssa", (3, 20, 50), {"overlap": float("nan")}, "from 0 to 0.9"),
        ("qssa", (3, 6, 50), {"rank": 5}, "rank from 1 to 3"),
        ("qfxdecon", (3, 6, 50), {"order": 5}, "order from 1 to 3"),
        ("qssa", (3, 20, 50), {"fmin": 60, "fmax": 50}, "Nyquist frequency of 125"),
        ("qfkt", (5, 20, 50), {}, "1 to 4 components"),
        ("qssa", (20, 50), {}, r"samples\[None\]"),
        ("qssa", (3, 20, 50), {"patch": (8, 8, 8)}, "2 axes"),
        ("qssa", (1, 500, 500, 4), {"patch": None, "solver": "svd"}, r"patch=\d+,\d+,4 would fit"),
        ("reconstruct", (3, 20, 50), {"denoiser": "mute"}, "not a filter"),
    ],
)
def test_bad_requests_name_the_valid_range(method, shape, parameters, message):
    with pytest.raises(quatseis.ParameterError, match=message):
        quatseis.apply(method, noise(*shape), DT, **parameters)


@pytest.mark.parametrize(
    ("samples", "dt"),
    [
        (noise(3, 9, 9), 0),
        (noise(3, 9, 9), None),
        (1j * noise(3, 9, 9), DT),
        (noise(3, 0, 9), DT),
        ("text", DT),
    ],
)
def test_bad_arrays_raise_our_error(samples, dt):
    with pytest.raises(quatseis.QuatseisError):
        quatseis.apply("qssa", samples, dt)


def test_the_band_pass_passes_and_stops_sines():
    sines = np.sin(2 * np.pi * np.array([3, 30, 100])[:, None] * DT * np.arange(2000))[None]
    out = quatseis.apply("bandpass", sines, DT, fmin=10, fmax=50).data
    np.testing.assert_allclose(
        out[0, :, 500:1500], sines[0, :, 500:1500] * [[0], [1], [0]], atol=1e-3
    )


def test_the_fan_removes_the_slow_event_on_the_chosen_side():
    from quatseis.synthetic.events import render

    slow, fast = (
        render([(0.2 + 5 * np.arange(80) / v, np.ones((1, 80)), 20.0)], 300, DT)
        for v in (700, 6000)
    )
    assert (
        quality_db(fast, quatseis.apply("fk-fan", slow + fast, DT, spacing=5, dips="right").data)
        > 12
    )
    assert energy(quatseis.apply("fk-fan", slow, DT, spacing=5, dips="left").data) > 0.95 * energy(
        slow
    )


def test_mute_and_gain_follow_their_formulas():
    ones, times = np.ones((2, 3, 100)), DT * np.arange(100)
    np.testing.assert_array_equal(
        quatseis.apply("mute", ones, DT, time=0.102, taper=0).data[0, 0], times > 0.102
    )
    np.testing.assert_allclose(
        quatseis.apply("gain", ones, DT, kind="t-power").data[1, 2, 1:], times[1:] ** 2, rtol=1e-5
    )
    np.testing.assert_allclose(quatseis.apply("gain", 7 * ones, DT).data, 0.5**0.5, rtol=1e-5)
