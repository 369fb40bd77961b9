"""Every operator's adjoint is that of its forward. A new operator adds an example here."""

import ast
from pathlib import Path

import numpy as np
import pytest

import quatseis
from quatseis.engine.pool import RunContext
from quatseis.framework.blending.operator import Blender, record_length
from quatseis.methods.kirchhoff.legs import Legs, knots_of
from quatseis.methods.kirchhoff.operator import Curves, Kirchhoff
from quatseis.methods.migration.one_way.extrapolator import DepthStep, Plane
from quatseis.methods.migration.separation.modes import ModeMixing, composition, separation
from quatseis.methods.migration.shots.angles import AngleBins
from quatseis.methods.migration.shots.profile import ShotProfile
from quatseis.methods.migration.stacks.operators import Band, PhaseShift, SplitStep, Stolt
from quatseis.methods.radon.operator import Radon
from quatseis.methods.regularize.operators import Interpolation, PlaneWaves, Wavenumbers
from quatseis.methods.waves.propagation.born import Born
from quatseis.methods.waves.propagation.medium import Medium, Shot
from quatseis.methods.waves.propagation.propagator import Propagator
from quatseis.numerics.operators import Weighted
from quatseis.numerics.resampling import Stretch

EXAMPLES = []


def example(make):
    """Register a function of a random generator that returns an operator and a model for it."""
    EXAMPLES.append(make)
    return make


def blending(rng, starts):
    starts[1, 1] = np.nan
    samples = record_length(starts, 24)
    known = rng.random((2, samples)) < 0.8
    return Blender(starts, 24, samples, known), rng.standard_normal((2, 2, 3, 24))


@example
def blending_on_samples(rng):
    return blending(rng, rng.uniform(0, 70, (2, 3)).round())


@example
def blending_between_samples(rng):
    return blending(rng, rng.uniform(0, 70, (2, 3)))


@example
def radon(rng):
    moveouts, live = np.linspace(-3.3, 11, 9), rng.random((2, 7, 45)) < 0.8
    gains = rng.random(6) * (np.arange(6) < rng.choice([4, 6]))
    operator = Radon(rng.uniform(-1, 1, 7), moveouts, 45, gains, live)
    return operator, rng.standard_normal((2, 9, 45), np.float32)


@example
def weighted(rng):
    operator, model = blending_between_samples(rng)
    return Weighted(operator, rng.random(model.shape[1:])), model


@example
def interpolation(rng):
    operator = Interpolation(rng.uniform(-0.5, 4.5, (9, 2)), (5, 6), rng.random((2, 9)) < 0.8)
    return operator, rng.standard_normal((2, 5, 6, 3), np.float32)


@example
def wavenumbers(rng):
    model = rng.standard_normal((2, 8, 9, 6), np.float32).view(np.complex64)
    return Wavenumbers(interpolation(rng)[0], (8, 9)), model


@example
def plane_waves(rng):
    places, slopes, live = (
        rng.normal(size=(7, 2)),
        rng.normal(size=(5, 2)),
        rng.random((7, 2)) < 0.8,
    )
    model = rng.standard_normal((4, 5, 2, 6), np.float32).view(np.complex64)
    return PlaneWaves.at(places, slopes, np.arange(4) / 8, live), model


def scattering(rng, medium, components):
    options = {"components": components, "free_surface": rng.random() < 0.6}
    propagator = Propagator(medium, 0.004, 60, 40, **options)
    sources, receivers = rng.uniform(0, 200, (2, 2)), rng.uniform(0, 200, (20, 2))
    born = Born(propagator, Shot(sources, rng.standard_normal((2, 20)), receivers))
    return born, rng.standard_normal(medium.velocities.shape)


@example
def acoustic_scattering(rng):
    return scattering(rng, Medium(rng.uniform(1500, 2500, (14, 11)), 20), ("pressure",))


@example
def elastic_scattering_under_water(rng):
    vp, density = rng.uniform(1500, 2500, (2, 14, 11))
    return scattering(rng, Medium(vp, 20, vp / 2 * (np.arange(11) > 3), density), ("z", "x"))


def stack_grid(rng):
    shape = (9,) if rng.random() < 0.5 else (5, 4)
    plane = Plane.around(shape, (10, 14)[: len(shape)], [3] * len(shape))
    return plane, Band.of(0.004, 21, 1.5, rng.choice([80, 125]))


@example
def stretch(rng):
    return Stretch(rng.uniform(-2, 14, (3, 20)), 12), rng.standard_normal((3, 12), np.float32)


@example
def depth_step(rng):
    plane, band = stack_grid(rng)
    step = DepthStep(plane, band.hertz, rng.uniform(4e-4, 7e-4, plane.shape), 8.0, -1)
    field = rng.standard_normal((2, len(band.hertz), *plane.padded, 2), np.float32)
    return step, field.view(np.complex64)[..., 0]


@example
def stolt(rng):
    plane, band = stack_grid(rng)
    image = rng.standard_normal((*plane.shape, band.length), np.float32)
    return Stolt(plane, band, 1e-3, rng.uniform(0.5, 1), RunContext(1)), image


@example
def phase_shift(rng):
    plane, band = stack_grid(rng)
    layers = rng.uniform(5e-4, 1e-3, 6), rng.uniform(3, 6, 6)
    image = rng.standard_normal((*plane.shape, 6), np.float32)
    return PhaseShift(plane, band, *layers, RunContext(1)), image


@example
def split_step(rng):
    plane, band = stack_grid(rng)
    layers = rng.uniform(5e-4, 1e-3, (6, *plane.shape)), rng.uniform(3, 6, 6)
    image = rng.standard_normal((*plane.shape, 6), np.float32)
    return SplitStep(plane, band, *layers, rng.choice([1, 4]), RunContext(1)), image


def kirchhoff(rng, is_3d, vp_vs):
    times = 0.004 * np.arange(45)
    knots, (columns, *ends) = knots_of(times), rng.uniform(0, 90, (3, 7, 2)) @ [1, 1j]
    vp = rng.uniform(1800, 2200, (7, len(knots)))
    legs = Legs.of(times, knots / (1 + vp_vs), vp, vp / vp_vs)
    curves = Curves(legs, 75, 1, 70, (20, 30 * is_3d), is_3d)
    traces = *ends, rng.random(7), rng.integers(2, size=7), 2, 0.03 + times[:40]
    operator = Kirchhoff(curves, columns, np.arange(7), *traces, RunContext(1))
    return operator, rng.standard_normal((7, 2, 45), np.float32)


@example
def kirchhoff_on_a_line(rng):
    return kirchhoff(rng, False, 1)


@example
def kirchhoff_of_converted_waves_in_3d(rng):
    return kirchhoff(rng, True, 2)


def shot_profile(rng, modes, response):
    plane, band = Plane.around((9,), (10,), (7,)), Band.of(0.004, 21, 1.5, 80)
    slowness = rng.uniform(4e-4, 7e-4, (2, 6, 9)).astype(np.float32)
    wavelet = np.exp(2j * np.pi * rng.random(len(band.hertz))).astype(np.complex64)
    gains = rng.random((len(modes), len(wavelet)), np.float32)
    source, *receivers = rng.uniform(0, (8, 3), (8, 2))
    stations = tuple(source), np.array(receivers)
    operator = ShotProfile(plane, band, slowness, modes, wavelet, gains, *stations, response)
    return operator, rng.standard_normal((len(modes), 9, 6), np.float32)


@example
def acoustic_shot(rng):
    return shot_profile(rng, (0,), None)


@example
def elastic_shot(rng):
    return shot_profile(rng, (0, 1), composition)


@example
def mode_mixing(rng):
    axes = np.linspace(0, 60, 7, dtype="f4"), np.fft.fftfreq(12, 10).astype("f4")
    speeds = rng.uniform(1900, 2100, 8) / np.array([[1], [2]])
    operator = ModeMixing(rng.choice([composition, separation]), *axes, speeds)
    return operator, rng.standard_normal((2, 7, 24), np.float32).view(np.complex64)


@example
def angle_bins(rng):
    rays, is_summed = rng.uniform(-80, 80, (9, 6)).astype(np.float32), rng.random() < 0.5
    gathers = rng.standard_normal((2, 1 if is_summed else 4, 9, 6), np.float32)
    return AngleBins(rays, 4, (False, True), is_summed), gathers


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("make", EXAMPLES)
def test_the_adjoint_is_that_of_the_forward(make, seed):
    rng = np.random.default_rng(seed)
    operator, model = make(rng)
    model.flags.writeable = False
    predicted = operator.forward(model)
    real, imaginary = rng.standard_normal((2, *predicted.shape))
    data = (real + 1j * imaginary if np.iscomplexobj(predicted) else real).astype(predicted.dtype)
    data.flags.writeable = False
    back = operator.adjoint(data)
    assert back.shape == model.shape
    scale = np.linalg.norm(predicted) * np.linalg.norm(data)
    mismatch = abs(np.vdot(predicted, data).real - np.vdot(model, back).real)
    assert mismatch < 10 * np.finfo(predicted.dtype).eps * scale


def names_defined_in(definition):
    for statement in definition.body:
        if isinstance(statement, ast.FunctionDef):
            yield statement.name
        elif isinstance(statement, ast.Assign):
            yield from (each.id for each in ast.walk(statement) if isinstance(each, ast.Name))


def test_every_operator_in_the_project_has_an_example():
    sources = (path.read_text("utf-8") for path in Path(quatseis.__file__).parent.rglob("*.py"))
    operators = {
        node.name
        for source in sources
        if "adjoint" in source
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.ClassDef) and {"forward", "adjoint"} <= set(names_defined_in(node))
    }
    tried = {type(make(np.random.default_rng(0))[0]).__name__ for make in EXAMPLES}
    assert operators - {"Operator"} == tried
