import numpy as np
import pytest
import scipy

import quatseis
from quatseis.data.gather import Axis, Gather
from quatseis.engine.pool import RunContext
from quatseis.engine.steps.run_step import Call, resolve, run_step
from quatseis.errors import ParameterError
from quatseis.methods.monogenic import congruency
from quatseis.methods.monogenic import declaration as monogenic
from quatseis.synthetic.cube import geological_cube
from quatseis.synthetic.events import add_noise, shot_record

DT = 0.004
METHOD = monogenic.METHODS[0]
EXACT = {"border": "periodic", "filter": "none"}
SHOT = add_noise(shot_record(12.5 * np.arange(160) - 900, 220, DT), 10)


def extras(samples, names="all", **parameters):
    dt = None if isinstance(samples, Gather) else DT
    return quatseis.apply("monogenic", samples, dt, attributes=names, **parameters).extras


def single(image, names="all", **parameters):
    """The attributes of one component, without its axis."""
    found = extras(np.asarray(image)[None], names, **parameters)
    return {name: v[:, 0] if name == "time_dip" else v[0] for name, v in found.items()}


def resolved(gather, **parameters):
    return resolve(gather, METHOD, METHOD.check(parameters), RunContext())


def phase_of(size, *cycles, start=0.3):
    """Of a plane wave with so many cycles along each axis, time last."""
    return start + 2 * np.pi / size * np.tensordot(cycles, np.indices([size] * len(cycles)), 1)


def noise(*shape):
    return np.random.default_rng(1).standard_normal(shape)


def close(actual, wanted, tolerance=2e-5):
    np.testing.assert_allclose(actual, np.broadcast_to(wanted, np.shape(actual)), 0, tolerance)


def log_gabor(wavelength, centre):
    return np.exp(-(np.log(centre / wavelength) ** 2) / (2 * np.log(0.55) ** 2))


@pytest.fixture(scope="module")
def geology():
    return geological_cube()


def test_a_plane_wave_has_its_own_amplitude_phase_and_direction():
    psi = phase_of(128, 5, 12)
    found = single(2 * np.cos(psi), **EXACT)
    close(found["amplitude"], 2)
    close(found["riesz_time"], 2 * 12 / 13 * np.sin(psi))
    close(found["riesz_axis0"], 2 * 5 / 13 * np.sin(psi))
    close(found["phase"], np.arccos(np.cos(psi)))
    close(found["cosine_phase"], np.cos(psi))
    close(np.exp(1j * found["signed_phase"]), np.exp(1j * psi))
    close(found["orientation"], 22.619865, 1e-4)
    close(found["riesz_orientation"][np.sin(psi) < -0.5], 22.619865 - 180, 1e-3)
    close(found["wavenumber"], 2 * np.pi * 13 / 128)
    close(found["orientation_energy"], 4)
    close(found["coherence"], 1)
    for name in ("gaussian_curvature", "amplitude_2d", "corners"):
        close(found[name], 0)


@pytest.mark.parametrize(
    ("kind", "gain"),
    [
        ("log-gabor", log_gabor(128 / 13, 16)),
        ("poisson", 4 * (2 ** (-13 / 8) - 4 ** (-13 / 8))),
        ("poisson-lowpass", 2 ** (-13 / 8)),
    ],
)
def test_a_filter_scales_a_plane_wave_by_the_response_that_is_drawn(kind, gain):
    settings = {"filter": kind, "wavelength": 16, "border": "periodic"}
    wave = 2 * np.cos(phase_of(128, 5, 12))
    close(single(wave, "amplitude", **settings)["amplitude"], 2 * gain)
    gather = Gather(wave[None].astype(np.float32), DT)
    drawn = monogenic.filter_response(resolved(gather, **settings), gather, [0, 13 / 128])
    close(drawn, [0, gain])


def test_the_blend_takes_three_scales_an_octave_apart():
    wave = np.cos(phase_of(128, 5, 12))
    found = single(wave, METHOD.colour_blend[0], wavelength=12, border="periodic")
    for values, centre in zip(found.values(), (24, 12, 6), strict=True):
        close(values, log_gabor(128 / 13, centre))


def test_a_plane_wave_in_three_dimensions():
    found = single(np.cos(phase_of(32, 3, 6, 2)), **EXACT)
    close(found["amplitude"], 1)
    close(found["wavenumber"], 2 * np.pi * 7 / 32)
    close(found["orientation_energy"], 1)
    close(found["coherence"], 1)
    close(found["gaussian_curvature"], 0)
    close(found["dip"], np.degrees(np.arccos(2 / 7)), 1e-3)
    close(found["dip_azimuth"], np.degrees(np.arctan2(-6, -3)), 1e-3)
    close(found["time_dip"] / DT, np.reshape([-3 / 2, -6 / 2], (2, 1, 1, 1)))
    close(found["frequency"], 2 / 32 / DT, 1e-3)


def test_two_crossing_waves_give_the_curvature_tensor():
    first, second = phase_of(128, 5, 12), phase_of(128, -9, 4, start=1.1)
    angles = np.arctan2(5, 12), np.arctan2(-9, 4)
    strength = 2 * 0.7 * np.sin(angles[0] - angles[1]) ** 2
    even = strength * np.cos(first) * np.cos(second)
    odd = strength * np.sin(first) * np.sin(second) * np.exp(1j * sum(angles))
    found = single(2 * np.cos(first) + 0.7 * np.cos(second), **EXACT)
    close(found["gaussian_curvature"], even)
    close(found["amplitude_2d"] * np.cos(found["phase_2d"]), even)
    turn = np.exp(2j * np.radians(found["orientation_2d"]))
    close(found["amplitude_2d"] * np.sin(found["phase_2d"]) * turn, odd)


def test_the_riesz_transform_keeps_energy_and_inverts_itself():
    image = noise(63, 45)
    image -= image.mean()
    names = "riesz_time", "riesz_axis0"
    found = single(image, **EXACT)
    assert sum(np.sum(found[n] ** 2) for n in names) == pytest.approx(np.sum(image**2), rel=1e-5)
    close(sum(single(found[name], name, **EXACT)[name] for name in names), -image)
    close(2 * found["mean_curvature"], image)


@pytest.mark.parametrize("length", [200, 201])
def test_one_axis_gives_the_hilbert_transform(length):
    traces = noise(3, length)
    wanted = scipy.signal.hilbert(traces).imag
    close(extras(traces, **EXACT)["riesz_time"], wanted)
    close(single(traces, "riesz_time", slices="traces", **EXACT)["riesz_time"], wanted)


@pytest.mark.parametrize(("velocity", "dip"), [(None, 22.619865), (2000, 7.5946), (3000, 11.3099)])
def test_dip_depends_on_the_velocity_and_time_dip_does_not(velocity, dip):
    found = single(np.cos(phase_of(128, -5, 12)), velocity=velocity, spacing=12.5, **EXACT)
    close(1e3 * found["time_dip"] / 12.5, 0.13333)
    close(found["dip"], dip, 2e-4)
    close(found["frequency"], 12 / 128 / DT, 1e-3)


def test_time_slices_use_unequal_bins_from_the_headers():
    samples = np.cos(phase_of(32, 4, 3))[None, ..., None] * [1, 2]
    axes = Axis("iline", np.arange(32.0), 25), Axis("xline", np.arange(32.0), 12.5)
    gather = Gather(samples.astype(np.float32), DT, axes=axes)
    found = extras(gather, slices="time", **EXACT)
    close(found["orientation"], np.degrees(np.arctan2(3 / 12.5, 4 / 25)), 1e-3)
    close(found["wavenumber"], 2 * np.pi / 32 * np.hypot(3 / 12.5, 4 / 25), 1e-6)
    told = monogenic.describe_attributes(resolved(gather, slices="time"), gather)
    assert told["wavenumber"].unit == "rad/m" and "time_dip" not in told
    assert "from the iline axis towards the xline axis" in told["orientation"].convention


@pytest.mark.parametrize("turned", [False, True])
def test_a_step_and_a_line_are_congruent(turned):
    def at_middle(image, name, across=64):
        values = single(image.T if turned else image, name)[name]
        return (values.T if turned else values)[32, across]

    step = np.tile(np.sign(np.arange(128) - 64) / 2 + 0.5, (64, 1))
    assert at_middle(step, "raw_congruency") > 0.999
    assert at_middle(step, "phase_congruency") > 0.9
    close(at_middle(step, "congruency_phase"), np.pi / 2, 1e-3)
    close(*(at_middle(f, "phase_congruency", np.s_[:]) for f in (step, 7 * step + 3)), 1e-3)
    assert np.flatnonzero(at_middle(step, "edges", np.s_[:])).tolist() == [64]
    noisy = step + 0.1 * noise(64, 128)
    assert abs(at_middle(noisy, "phase_congruency", np.s_[:]).argmax() - 64) <= 1
    line = np.tile(np.arange(128) == 64, (64, 1)).astype(float)
    close(at_middle(line, "congruency_phase"), 0, 1e-3)
    close(at_middle(-line, "congruency_phase"), np.pi, 1e-3)


def test_a_single_wave_is_no_feature():
    found = single(2 * np.cos(phase_of(128, 5, 12)), border="periodic")
    close(found["raw_congruency"], 1)
    assert found["phase_congruency"].max() < 0.1


def test_the_2d_amplitude_finds_the_crossings_of_a_grid():
    on_line = np.abs(np.arange(128) % 32 - 16) <= 1
    found = single(0.5 * (on_line[:, None] | on_line), wavelength=8, border="periodic")
    strength = found["amplitude_2d"]
    assert strength[48, 48] > 5 * strength[48, 64]
    assert np.abs(np.array(np.unravel_index(strength.argmax(), (128, 128))) % 32 - 16).max() <= 3
    corners = np.argwhere(found["corners"])
    assert np.abs(corners % 32 - 16).max() <= 3 and len(np.unique(corners // 32, axis=0)) == 16


def test_the_baselines_follow_their_formulas():
    psi, k = phase_of(128, 5, 12), 2 * np.pi * 13 / 128
    found = single(3 + np.cos(psi), wavelength=8, border="periodic")
    once, twice = np.exp(-(k**2) / 2), np.exp(-5 * k**2 / 2)
    close(found["gaussian_level"], 3 + once * np.cos(psi), 1e-3)
    close(found["laplacian_level"], (once - twice) * np.cos(psi), 1e-3)
    close(found["gradient"], k * np.exp(-((13 / 16) ** 2) / 2) * np.abs(np.sin(psi)), 1e-3)
    curve = sum(2 * np.cos(2 * np.pi * cycles / 128) - 2 for cycles in (5, 12))
    close(found["second_difference"], curve * np.cos(psi))


@pytest.mark.parametrize("samples", [SHOT, noise(3, 14, 12, 30)], ids=["section", "cube"])
def test_vector_attributes_ignore_the_turn_of_the_sensor_and_the_pressure(samples):
    turn = scipy.spatial.transform.Rotation.from_rotvec([0.4, -1.1, 0.7]).as_matrix()
    turned = np.concatenate([1e4 * noise(1, *samples.shape[1:]), np.tensordot(turn, samples, 1)])
    angle, period = ("vector_orientation", 180) if samples.ndim == 3 else ("vector_dip", 360)
    before, after = (extras(s, ["vector_amplitude", angle, "amplitude"]) for s in (samples, turned))
    close(before["vector_amplitude"], np.linalg.norm(before["amplitude"], axis=0))
    close(after["vector_amplitude"], before["vector_amplitude"][0])
    close((after[angle] - before[angle][0] + period / 2) % period, period / 2, 0.1)


@pytest.mark.parametrize(("slices", "axis"), [("inlines", 0), ("crosslines", 1), ("time", 2)])
def test_slice_by_slice_equals_each_slice_alone(slices, axis):
    cube = noise(20, 24, 28)
    settings = {"names": "amplitude,coherence,raw_congruency", "wavelength": 6, "mean": 0}
    alone = single(cube.take(7, axis), **settings)
    for name, values in single(cube, slices=slices, **settings).items():
        close(values.take(7, axis), alone[name])


@pytest.mark.parametrize("factor", [2.0**-67, 2.0**67])
def test_the_scale_of_the_amplitudes_does_not_matter(factor):
    gather = Gather(SHOT[:, :60, :90], DT)
    plain, scaled = extras(gather), extras(gather.samples * np.float32(factor))
    for name, told in monogenic.describe_attributes(resolved(gather), gather).items():
        assert np.isfinite(scaled[name]).all()
        if told.unit != "amplitude^2":
            close(scaled[name] / (factor if "amplitude" in told.unit else 1), plain[name])


@pytest.mark.parametrize("border", ["mirror", "zero", "periodic"])
def test_tiles_leave_no_seams(border):
    samples = SHOT[2:].copy()
    samples[:, 50:56], samples[:, :, :20] = 0, 0
    whole, tiled = (extras(samples, border=border, tile=tile) for tile in (None, 60))
    for name in ("amplitude", "amplitude_coarse", "amplitude_2d", "gradient", "laplacian_level"):
        close(tiled[name], whole[name], 2e-3 * whole[name].max())
    for name in ("coherence", "phase_congruency"):
        close(tiled[name], whole[name], 1e-2)
    for name in ("edges", "corners"):
        assert np.sum(tiled[name] != whole[name]) <= 0.02 * whole[name].sum()


def test_progress_is_reported_though_tiles_run_one_at_a_time(monkeypatch):
    monkeypatch.setattr("quatseis.methods.monogenic.tiled_analysis._WORKING_BYTES", 1)
    seen = []
    parameters = METHOD.check({"attributes": "phase", "tile": 110})
    run_step(Gather(SHOT, DT), Call(METHOD, parameters), RunContext(2, on_progress=seen.append))
    assert len(seen) >= 4 and seen == sorted(seen) and seen[-1] == 1


def test_a_slab_with_its_halo_matches_the_whole():
    gather = Gather(SHOT[2:], DT)
    parameters = resolved(gather, attributes="amplitude,coherence", wavelength=8)
    assert "auto" not in parameters.model_dump(exclude={"tile"}).values()
    reach = monogenic.halo(gather, parameters)[0]
    slab = gather.cut(np.s_[60 - reach : 90 + reach, 0:220])
    whole, part = (run_step(g, Call(METHOD, parameters), RunContext()) for g in (gather, slab))
    assert part.resolved == parameters
    for name, values in whole.extras.items():
        close(part.extras[name][:, reach:-reach], values[:, 60:90], 2e-3 * values.max())


@pytest.mark.parametrize("slices", ["none", "time"])
def test_neither_workers_nor_focus_change_a_sample(slices):
    gather = Gather(noise(1, 40, 16, 32).astype(np.float32), DT)
    parameters = METHOD.check({"tile": 20, "slices": slices, "attributes": "coherence,edges"})
    box = np.s_[3:15, 0:16, 9:10]
    full, preview = (
        run_step(gather, Call(METHOD, parameters), context)
        for context in (RunContext(2), RunContext(1, focus=box))
    )
    np.testing.assert_array_equal(preview.gather.samples[:, *box], full.gather.samples[:, *box])
    for name, values in preview.extras.items():
        np.testing.assert_array_equal(values[:, *box], full.extras[name][:, *box])
        assert not values[:, 20:].any()


def test_holes_are_filled_and_then_masked():
    whole = np.cos(phase_of(96, 2, 9))
    holed = whole.copy()
    holed[40], holed[60:62], holed[:8, :30], holed[25, 50] = 0, 0, 0, np.nan
    holes = ~(np.abs(holed) > 0)
    found = single(holed, wavelength=10)
    assert all(np.isfinite(v).all() and not v[..., holes].any() for v in found.values())
    inside = np.s_[20:76, 20:76]
    wanted = single(whole, "amplitude", wavelength=10)["amplitude"] * ~holes
    close(found["amplitude"][inside], wanted[inside], 0.02)
    assert found["coherence"][inside][~holes[inside]].min() > 0.99
    unfilled = single(holed, "amplitude", wavelength=10, zeros="values")["amplitude"]
    assert unfilled[59, 48] < 0.8


@pytest.mark.parametrize("level", [0, 3.7])
def test_flat_data_has_no_attributes(level):
    found = single(np.full((20, 30), level))
    close(found.pop("gaussian_level"), level)
    assert not any(values.any() for values in found.values())


def test_the_error_at_the_border_ends_within_the_rim():
    gather = Gather(np.cos(phase_of(100, 5.3, 8.4))[None].astype(np.float32), DT)
    across, down = monogenic.rim(resolved(gather, wavelength=10), gather)
    amplitude = extras(gather, "amplitude", wavelength=10)["amplitude"][0]
    close(amplitude[across:-across, down:-down], 1, 0.05)
    assert amplitude.min() < 0.8


@pytest.mark.parametrize(("shape", "period"), [((), 12), ((60,), 7), ((60,), 40), ((20, 20), 25)])
def test_the_default_wavelength_follows_the_spectrum(shape, period):
    samples = np.cos(2 * np.pi * np.arange(400) / period) + 0.5 * noise(1, *shape, 400)
    found = resolved(Gather(samples.astype(np.float32), DT)).wavelength
    assert found == pytest.approx(period, rel=0.1)


@pytest.mark.parametrize("shape", [(1, 40), (2, 12, 40), (4, 9, 8, 20), (1, 1, 30), (1, 20, 20, 1)])
def test_every_attribute_is_shaped_like_the_input_and_described(shape):
    gather = Gather(noise(*shape).astype(np.float32), DT)
    result = quatseis.apply("monogenic", gather)
    described = monogenic.describe_attributes(resolved(gather), gather)
    assert list(described) == list(result.extras)
    np.testing.assert_array_equal(result.data, result.extras["amplitude"])
    for name, told in described.items():
        values = result.extras[name]
        assert values.shape == (len(shape) - 2,) * (name == "time_dip") + shape
        assert values.dtype == np.float32 and (told.label + told.convention).isascii()
        low, high = told.span or (-np.inf, np.inf)
        assert low - 1e-5 <= values.min() and values.max() <= high + 1e-5


@pytest.mark.parametrize("names", ["dip, Phase", ["dip", "phase"], ("Dip", "phase", "dip")])
def test_only_what_is_named_comes_out(names):
    result = quatseis.apply("monogenic", SHOT[:1], DT, attributes=names)
    assert list(result.extras) == ["dip", "phase"]
    np.testing.assert_array_equal(result.data, result.extras["dip"])


@pytest.mark.parametrize(
    ("shape", "parameters", "message"),
    [
        ((1, 30, 80), {"attributes": "coherance"}, 'Did you mean "coherence"'),
        ((1, 30, 80), {"attributes": []}, "names nothing"),
        ((1, 30, 80), {"attributes": 3}, "one or more names"),
        ((1, 30, 80), {"attributes": "dip_azimuth"}, "Give it a cube"),
        ((1, 30, 80), {"attributes": "vector_amplitude"}, "two or more components"),
        ((1, 9, 9, 20), {"attributes": "corners"}, "Set slices"),
        ((1, 9, 9, 20), {"attributes": "time_dip", "slices": "time"}, "needs the time axis"),
        ((1, 30, 80), {"wavelength": 41}, "Give 2 to 40 samples"),
        ((1, 30, 80), {"wavelength": -1}, "Give 2 to 40 samples"),
        ((1, 30, 80), {"slices": "time"}, "needs a cube"),
        ((1, 30, 80), {"spacing": (10, 20)}, "one for each spatial axis"),
        ((1, 2, 3), {}, "too small"),
        ((1, 4, 4, 4, 8), {}, "up to three axes"),
    ],
)
def test_mistakes_are_explained(shape, parameters, message):
    with pytest.raises(ParameterError, match=message):
        quatseis.apply("monogenic", noise(*shape), DT, **parameters)


def ranks_above(values, feature, background):
    """The chance that a sample of the feature exceeds one of the background."""
    others = np.sort(values[background])
    return np.mean(np.searchsorted(others, values[feature])) / len(others)


def test_each_feature_of_the_synthetic_cube_is_found(geology):
    found = {n: v[0] for n, v in extras(geology.gather, "amplitude,coherence,dip").items()}
    at_channel, at_salt = np.s_[..., geology.channel_slice], np.s_[..., geology.salt_slice]
    channel, salt, flank = geology.channel[at_channel], geology.salt, geology.salt_flank
    assert ranks_above(found["amplitude"][at_channel], channel, ~channel) > 0.98
    layers = ~(geology.fault | salt | flank)
    assert ranks_above(-found["coherence"], geology.fault, layers) > 0.9
    assert ranks_above(found["dip"][at_salt], flank[at_salt], layers[at_salt]) > 0.9
    assert ranks_above(-found["amplitude"], salt, layers) > 0.95


def test_edges_on_a_time_slice_follow_the_banks_of_the_channel(geology):
    edges = extras(geology.gather, "edges", slices="time")["edges"][0, ..., geology.channel_slice]
    channel = geology.channel[..., geology.channel_slice]
    banks = channel & ~scipy.ndimage.binary_erosion(channel, border_value=1)
    distance = scipy.ndimage.distance_transform_edt
    assert np.mean(distance(edges == 0)[banks] < 2) > 0.95
    assert np.mean(distance(~banks)[edges == 1] < 2) > 0.6


@pytest.mark.parametrize(("velocity", "spacing"), [(2000, 0.025), (1e9, 25)])
def test_a_spacing_or_velocity_in_the_wrong_unit_is_refused(velocity, spacing):
    samples = np.random.default_rng(0).standard_normal((1, 40, 100))
    with pytest.raises(quatseis.QuatseisError, match="velocity is in m/s, spacing in metres"):
        quatseis.apply("monogenic", samples, 0.004, velocity=velocity, spacing=spacing)


@pytest.mark.parametrize(
    ("shape", "settings"),
    [
        ((70, 91), {}),
        ((70, 91), {"velocity": 2000, "spacing": 12}),
        ((37, 50, 3), {"slices": "time"}),
    ],
)
def test_the_congruency_of_images_is_that_of_their_bands(shape, settings, monkeypatch):
    samples = np.random.default_rng(3).standard_normal((1, *shape)).cumsum(axis=1)
    names = ["phase_congruency", "raw_congruency", "congruency_phase"]
    settings = {"attributes": names, "border": "zero", "noise": 0.05, **settings}
    in_lanes = quatseis.apply("monogenic", samples, DT, **settings).extras
    monkeypatch.setattr(congruency, "_sums_of_images", congruency._sums_of_bands)
    expected = quatseis.apply("monogenic", samples, DT, **settings).extras
    for name in names:
        assert np.linalg.norm(in_lanes[name] - expected[name]) < 3e-3 * np.linalg.norm(
            expected[name]
        )
