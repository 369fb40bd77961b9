"""The propagators against closed forms, and their derivatives against finite differences."""

import numpy as np
import pytest
from scipy import ndimage

from exact_waves import green, lamb, misfit, sea_floor_reflection, velocity_from_force
from quatseis.errors import CancelledError, DataError, ParameterError
from quatseis.methods.waves.propagation.born import Born
from quatseis.methods.waves.propagation.clock import highest_frequency
from quatseis.methods.waves.propagation.medium import Medium, Shot
from quatseis.methods.waves.propagation.propagator import Propagator
from quatseis.numerics.wavelets import ricker

DT = 0.004
WAVELET = ricker(np.arange(450) * DT - 0.22, 7)
HIGHEST = highest_frequency(WAVELET, DT)
ALL = ("z", "pressure", "x")
SCHEMES = ["scalar", "acoustic", "elastic", "marine"]


def record(medium, source, receivers, kind="pressure", samples=450, **options):
    propagator = Propagator(medium, DT, samples, HIGHEST, forces=kind != "pressure", **options)
    shot = Shot(np.array([source], float), WAVELET[None], np.array(receivers, float), kind)
    return propagator.record(shot)


def uniform(shape, cell, vp, vs=None, density=None):
    vp, vs, density = (v if v is None else np.full(shape, float(v)) for v in (vp, vs, density))
    return Medium(vp, cell, vs, density)


def rough(scheme, seed=0):
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(3, 30, 22)), (0, 1, 1))
    vp, vs, density = np.array([2500, 1400, 2000])[:, None, None] + 400 * noise
    if scheme == "marine":
        water = np.arange(22) < 5 + np.arange(30)[:, None] // 12
        vp[water], vs[water], density[water] = 1500, 0, 1000
    elastic = scheme in ("elastic", "marine")
    return Medium(vp, 20.0, vs if elastic else None, None if scheme == "scalar" else density)


@pytest.mark.parametrize("free_surface", [False, True])
@pytest.mark.parametrize(
    ("cell", "vs", "components"), [(20, None, ("pressure",)), (20, None, ALL), (8, 0, ALL)]
)
def test_pressure_in_water_is_the_greens_function(cell, vs, components, free_surface):
    medium = uniform((2200 // cell, 500 // cell), cell, 1500, vs, 1030)
    source, receivers = np.array([107, 27]), np.array([[2100, 400], [2105, 13], [333, 77]])
    traces = record(medium, source, receivers, components=components, free_surface=free_surface)
    direct, ghost = (
        np.array([green(WAVELET, DT, np.hypot(*(at - origin)), 1500) for at in receivers])
        for origin in (source, source * (1, -1))
    )
    exact = direct - ghost if free_surface else direct
    assert misfit(traces[components.index("pressure")], exact).max() < 0.01


def test_a_wave_in_water_moves_it_away_from_the_source():
    medium = uniform((70, 60), 20, 1500, density=1030)
    vz, pressure, vx = record(medium, (100, 100), [(1300, 1000)], components=ALL)
    for velocity, cosine in ((vx, 0.8), (vz, 0.6)):
        assert misfit(velocity, pressure * cosine / (1030 * 1500)) < 0.02


def test_a_force_in_a_solid_gives_the_closed_form():
    rock, offsets = (3000, 1700, 2200), np.array([[604, 353], [-91, 420], [700, -95]])
    source = np.array([123, 111])
    medium = uniform((75, 50), 12, *rock)
    traces = record(medium, source, source + offsets, "z", 250, components=("x", "z"))
    exact = np.stack([velocity_from_force(WAVELET, DT, at, *rock) for at in offsets], axis=1)
    assert misfit(traces, exact[..., :250]).max() < 0.01


def test_the_rayleigh_wave_has_its_speed_and_shape():
    rock, offsets = (1700 * 3**0.5, 1700, 2200), np.array([700.0, 1500.0])
    medium = uniform((230, 70), 7, *rock)
    options = {"components": ("z",), "free_surface": True}
    (traces,) = record(medium, (53, 0), np.c_[53 + offsets, [0, 0]], "z", **options)
    assert misfit(traces, lamb(WAVELET, DT, offsets, *rock)).max() < 0.015
    near, far = np.fft.rfft(traces, 1000)
    lag = np.fft.irfft(far * near.conj(), 32_000).argmax() * DT / 32
    assert 800 / lag == pytest.approx(0.9194 * 1700, rel=0.002)


@pytest.mark.parametrize("vs", [0, 1400])
def test_the_sea_floor_reflects_as_plane_waves_predict(vs):
    water, rock = (1500, 0, 1000), (2500, vs, 2100)
    vp, shear, density = np.where(np.arange(70) < 40, np.c_[[*water]], np.c_[[*rock]])
    medium = Medium(np.tile(vp, (120, 1)), 8, *(np.tile(v, (120, 1)) for v in (shear, density)))
    medium = medium if vs else Medium(medium.vp, 8, None, medium.density)
    offsets = np.array([100.0, 300, 600, 850])
    (traces,) = record(medium, (50, 40), np.c_[50 + offsets, np.full(4, 40)])
    direct = np.array([green(WAVELET, DT, offset, 1500) for offset in offsets])
    exact = sea_floor_reflection(WAVELET, DT, offsets, 2 * (39.5 * 8 - 40), water, rock)
    assert misfit(traces - direct, exact).max() < 0.03


@pytest.mark.parametrize("free_surface", [False, True])
@pytest.mark.parametrize("scheme", SCHEMES[1:])
def test_exchanging_source_and_receiver_changes_nothing(scheme, free_surface):
    medium, here, there = rough(scheme), (47, 3), (512, 171)
    options = {"samples": 150, "components": ALL, "free_surface": free_surface}
    forth = record(medium, here, [there], "z", **options)
    assert misfit(record(medium, there, [here], "x", **options)[0], forth[2]) < 1e-3
    # An explosion's wavelet is the density times the second derivative of the volume it adds.
    explosion = record(medium, there, [here], **options)[0, 0] * medium.density[26, 8]
    rate = np.gradient(explosion, DT)
    assert misfit(-rate[:-2], forth[1, 0, :-2]) < 0.02


def linearized(scheme, free_surface, memory=10**9, samples=150):
    components = ("pressure",) if scheme == "scalar" else ALL
    options = {"components": components, "free_surface": free_surface, "fastest": 3200}
    propagator = Propagator(rough(scheme), DT, samples, HIGHEST, **options)
    receivers = np.array([[580, 0], [305, 13], [500, 131], [0, 417.0]])
    shot = Shot(np.array([[107, 27], [400, 3.0]]), np.array([WAVELET, -WAVELET]), receivers)
    return propagator, shot, Born(propagator, shot, memory=memory)


@pytest.mark.parametrize("free_surface", [False, True])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_born_and_the_gradient_agree_with_finite_differences(scheme, free_surface):
    propagator, shot, born = linearized(scheme, free_surface)
    model = propagator.medium.velocities
    weights = np.linalg.norm(born.predicted, axis=(1, 2))[:, None, None] ** -1.0
    observed = propagator.with_velocities(0.97 * model).record(shot)
    gradient = born.adjoint(weights**2 * (born.predicted - observed))
    for parameter in range(len(model)):
        change = np.zeros(model.shape)
        change[parameter] = 10 * np.random.default_rng(1).random(model.shape[1:])
        more, less = (propagator.with_velocities(model + s * change).record(shot) for s in (1, -1))
        scattered = weights * born.forward(change)
        assert misfit(scattered.ravel(), (weights * (more - less) / 2).ravel()) < 0.005
        rise = np.subtract(*(np.sum((weights * (d - observed)) ** 2) / 4 for d in (more, less)))
        assert np.vdot(gradient, change) == pytest.approx(rise, rel=0.005)


@pytest.mark.parametrize("scheme", ["scalar", "marine"])
def test_checkpoints_save_memory_and_change_nothing(scheme):
    whole, parted = (linearized(scheme, True, memory, 600)[2] for memory in (10**9, 1))
    assert parted.nbytes < whole.nbytes
    gradient = whole.adjoint(whole.predicted)
    np.testing.assert_array_equal(parted.predicted, whole.predicted)
    np.testing.assert_array_equal(parted.adjoint(whole.predicted), gradient)
    np.testing.assert_array_equal(parted.forward(gradient), whole.forward(gradient))
    np.testing.assert_allclose(parted.illumination(), whole.illumination(), rtol=1e-4)


@pytest.mark.parametrize("vs", [None, np.full((160, 32), 1100.0)])
def test_skipping_still_columns_and_reusing_a_tape_change_nothing(vs, monkeypatch):
    vp = np.tile(np.where(np.arange(32) < 24, 1600.0, 4000), (160, 1))  # A head wave comes first.
    propagator = Propagator(Medium(vp, 20.0, vs), DT, 330, HIGHEST)
    receivers = np.c_[np.arange(100, 3100, 300.0), np.full(10, 100)]

    def of_shot(x):
        born = Born(propagator, Shot(np.array([[x, 40.0]]), WAVELET[None], receivers))
        return born.predicted, born.adjoint(np.roll(born.predicted, 2, axis=1))

    of_shot(3000)
    quick = of_shot(200)
    propagator.spare_tapes.clear()
    monkeypatch.setattr("quatseis.methods.waves.propagation.reach._TOE_ACROSS", 1000)
    for found, whole in zip(quick, of_shot(200), strict=True):
        assert misfit(found.ravel(), whole.ravel()) < 1e-4


def test_illumination_is_the_energy_that_a_receiver_would_record():
    propagator = Propagator(rough("scalar"), DT, 300, HIGHEST)
    born = Born(propagator, Shot(np.array([[100.0, 40]]), WAVELET[None], np.array([[400.0, 200]])))
    assert born.illumination()[20, 10] == pytest.approx(np.sum(born.predicted**2) * DT, rel=0.01)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_waves_die_away_at_the_step_that_is_chosen(scheme):
    medium = rough(scheme, 3)
    if scheme == "acoustic":  # Air raises the grid's highest frequency.
        medium.vp[:, :3], medium.density[:, :3] = 340, 1.2
    (trace,) = record(medium, (300, 210), [(100, 300)], samples=3000, free_surface=True)[0]
    assert np.abs(trace[-500:]).max() < 0.01 * np.abs(trace).max()


def test_a_simulation_can_be_cancelled_and_leaves_denormals_alone():
    propagator, shot, _ = linearized("scalar", False)
    assert np.float32(1e-38) / np.float32(100) > 0

    def cancel():
        raise CancelledError

    with pytest.raises(CancelledError):
        propagator.record(shot, cancel)


def test_what_cannot_be_modelled_is_refused():
    with pytest.raises(DataError, match=r"Vs is 3000 at 0 m .* exchanged"):
        uniform((4, 4), 10, 1700, 3000)
    with pytest.raises(DataError, match="Vp is nan"):
        uniform((4, 4), 10, np.nan)
    with pytest.raises(ParameterError, match="z = 31 m lies outside"):
        record(uniform((4, 4), 10, 1500), (0, 0), [(5, 31)])
    propagator = linearized("scalar", False)[0]
    with pytest.raises(ParameterError, match="upper bound"):
        propagator.with_velocities(2 * propagator.medium.velocities)
