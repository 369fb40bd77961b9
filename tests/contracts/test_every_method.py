"""What every method must do, whatever it is for, tried on tiny inputs."""

import contextlib
from dataclasses import replace

import numpy as np
import pytest

import quatseis
from cases import NOT_ON_AN_ARRAY, ON_A_MODEL, WITH_X_AND_Z, case_for, settings_for, space_for
from quatseis.framework.kinds import AttributeMethod, Transform
from quatseis.framework.registry import all_methods
from segy_builder import noise

NEED_MORE = (*NOT_ON_AN_ARRAY, "mute-air-wave", "pz-sum")
ON_AN_ARRAY = [name for name in all_methods() if name not in NEED_MORE]
SPLIT = ("splitting", "alford")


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
}


@pytest.mark.parametrize("method", ON_AN_ARRAY)
@pytest.mark.parametrize("components", [1, 2, 3, 4])
def test_defaults_work_on_an_array_and_leave_it_alone(method, components):
    if components == 1 and method in ("rotate", "polarization", "polarization-filter", *SPLIT):
        pytest.skip("one component has no direction")
    samples = noise(components, *space_for(method, 30), 80)
    samples.flags.writeable = False
    result = quatseis.apply(method, samples, 0.004, **settings_for(method, 30)).data
    assert result.dtype == np.float32 and np.isfinite(result).all()
    assert result.shape == samples.shape or isinstance(all_methods()[method], Transform)


@pytest.mark.parametrize("method", all_methods())
def test_the_output_has_axes_and_headers_that_fit_it(method):
    gather, settings = case_for(method, 20, 64)
    output = quatseis.apply(method, gather, **settings).gather
    assert tuple(len(axis.values) for axis in output.axes) == output.space
    assert [len(table) for table in output.headers] == [output.trace_count] * len(output.components)
    assert output.vertical.shape == output.samples.shape[-1:]


@pytest.mark.parametrize("method", all_methods())
def test_a_step_limited_to_some_components_treats_them_as_if_they_were_alone(method):
    gather, settings = case_for(method, 20, 64)
    pair = gather.of_components([0, 2] if method in (*WITH_X_AND_Z, "pz-sum") else [0, 1])
    settings |= {name: settings[name][:2] for name in ("ps", "original") if name in settings}
    alone = quatseis.apply(method, pair, **settings).gather
    if "original" in settings:
        settings = case_for(method, 20, 64)[1]
    limited = quatseis.apply(method, gather, apply_to=list(pair.components), **settings).gather
    count = len(alone.components)
    np.testing.assert_array_equal(limited.samples[:count], alone.samples)
    assert limited.components[:count] == alone.components
    kind = all_methods()[method]
    if isinstance(kind, Transform):
        assert len(limited.components) == count == {"alford": 4, "pz-sum": 1}.get(method, 2)
    else:
        untouched = 0 if isinstance(kind, AttributeMethod) else gather.samples[2]
        np.testing.assert_array_equal(limited.samples[2], untouched)


@pytest.mark.parametrize("method", all_methods())
@pytest.mark.slow
def test_awkward_samples(method):
    ran = set()
    for name, (traces, length, spoil) in (CASES | EXTREMES).items():
        gather, settings = case_for(
            method, traces, length, spoil=lambda samples, spoil=spoil: spoil(noise(*samples.shape))
        )
        with contextlib.suppress(quatseis.QuatseisError):
            assert np.isfinite(quatseis.apply(method, gather, **settings).data).all(), name
            ran.add(name)
    assert {"faint", "loud"} <= ran, "a method that refuses everything would pass unseen"


@pytest.mark.parametrize("method", [name for name in all_methods() if name not in ON_A_MODEL])
@pytest.mark.slow
def test_the_unit_of_amplitude_changes_only_the_scale(method):
    """At 1e-30 and 1e30, a square underflows or overflows in single precision."""

    def shape_at(size):
        gather, settings = case_for(method, 20, 64, spoil=lambda samples: size * samples)
        result = quatseis.apply(method, gather, **settings).data.astype(float)
        return result / (np.abs(result).max() or 1)

    usual = shape_at(1.0)
    for size in (2.0**-100, 2.0**100):
        assert np.linalg.norm(shape_at(size) - usual) <= 1e-3 * np.linalg.norm(usual)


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


def test_a_wild_coordinate_is_refused_before_a_grid_is_made():
    gather, settings = case_for("model-shots", 20, 64)
    wild = {"gx": np.append(gather.headers[0].values("gx")[1:], 2**31 - 1)}
    gather = replace(gather, headers=tuple(each.with_words(wild) for each in gather.headers))
    with pytest.raises(quatseis.DataError, match="span 2,147,483 km"):
        quatseis.apply("model-shots", gather, **settings)


@pytest.mark.parametrize("method", ON_AN_ARRAY)
@pytest.mark.slow
def test_huge_amplitudes_do_not_overflow(method):
    size = 1e33 if method == "differentiate" else 1e36  # Its true result is 1000 times as large.
    samples = size * noise(3, *space_for(method, 30), 60)
    assert np.isfinite(
        quatseis.apply(method, samples, 0.004, **settings_for(method, 30)).data
    ).all()
