"""The propagators beside Devito's, on 174 × 500 cells, and their accuracy.

Both take the same steps at the same order in float32, on one thread, with 16 absorbing cells on
each side, one source and 500 receivers. Devito has the cheaper edges, a sponge. A gradient is a
forward run that keeps the same few steps, and an adjoint run that correlates with those. Our times
are of the whole calls, with their set-up and resampling. Compilation is left out of both.
"""

import time
from dataclasses import replace

import numpy as np

from exact_waves import green, lamb, misfit, velocity_from_force
from measure import report
from quatseis.methods.waves.propagation.born import Born
from quatseis.methods.waves.propagation.clock import highest_frequency
from quatseis.methods.waves.propagation.medium import Medium, Shot
from quatseis.methods.waves.propagation.propagator import Propagator
from quatseis.numerics.wavelets import ricker

SHAPE, CELL, EDGE, DT, SAMPLES = (500, 174), 20.0, 16, 0.004, 1500
VP = np.broadcast_to(np.linspace(1500, 4700, SHAPE[1]), SHAPE)
VS, DENSITY = VP / 3**0.5, 310 * VP**0.25
SOURCE, RECEIVERS = np.array([[5000.0, 40]]), np.c_[CELL * np.arange(500), np.full(500, 40.0)]
WAVELET = ricker(DT * np.arange(SAMPLES) - 0.2, 8)


def ours(scheme):
    is_elastic = scheme == "elastic"
    medium = Medium(VP, CELL, VS if is_elastic else None, None if scheme == "scalar" else DENSITY)
    components = ("x", "z") if is_elastic else ("pressure",)
    waves = Propagator(medium, DT, SAMPLES, highest_frequency(WAVELET, DT), components=components)

    shot = Shot(SOURCE, WAVELET[None], RECEIVERS)

    def gradient():
        born = Born(waves, shot, memory=2**31)
        return born.adjoint(born.predicted)

    return waves.clock, lambda: waves.record(shot), gradient


def theirs(scheme, clock):
    import devito as dv

    dv.configuration["log-level"] = "ERROR"
    shape, steps, order = np.add(SHAPE, 2 * EDGE), clock.steps, 4 if scheme == "elastic" else 8
    grid = dv.Grid(tuple(shape), extent=tuple(CELL * (shape - 1)), origin=(-EDGE * CELL,) * 2)
    (x, z), dt = grid.dimensions, grid.stepping_dim.spacing
    kept = dv.ConditionalDimension("kept", parent=grid.time_dim, factor=clock.stride)

    def fixed(name, values, padded=True):
        made = dv.Function(name=name, grid=grid, space_order=order)
        made.data[:] = np.pad(values, EDGE, "edge") if padded else values
        return made

    def moving(name, **options):
        return dv.TimeFunction(name=name, grid=grid, space_order=order, **options)

    def points(name, places):
        return dv.SparseTimeFunction(
            name=name, grid=grid, npoint=len(places), nt=steps, coordinates=places
        )

    def tape(name):
        frames = steps // clock.stride + 1
        return dv.TimeFunction(name=name, grid=grid, save=frames, time_dim=kept, space_order=0)

    depth = np.pad(np.zeros(SHAPE), EDGE, "linear_ramp", end_values=1)
    sponge = fixed("sponge", 1 - 0.12 * depth**2, padded=False)
    source = points("source", SOURCE)
    source.data[:, 0] = ricker(clock.step * np.arange(steps) - 0.2, 8)
    if scheme == "scalar":
        u, speed = moving("u", time_order=2), fixed("speed", VP**2)
        fields, stresses, sensed = [u], [u], [u]
        update = [
            dv.Eq(u.forward, sponge * (2 * u - sponge * u.backward + dt**2 * speed * u.laplace))
        ]
    else:
        vx, vz = moving("vx", staggered=x), moving("vz", staggered=z)
        light_x, light_z = (
            dv.Function(name=f"light_{axis}", grid=grid, staggered=axis) for axis in (x, z)
        )
        light_x.data[:] = light_z.data[:] = np.pad(1 / DENSITY, EDGE, "edge")
        modulus = fixed("modulus", DENSITY * VP**2)
        sxx = szz = moving("sxx", staggered=dv.NODE)
        rates = {vx: light_x * sxx.dx, vz: light_z * sxx.dy}
        rates[sxx] = modulus * (vx.forward.dx + vz.forward.dy)
        stresses, sensed = [sxx], [sxx]
        if scheme == "elastic":
            szz, sxz = moving("szz", staggered=dv.NODE), moving("sxz", staggered=(x, z))
            lame = fixed("lame", DENSITY * (VP**2 - 2 * VS**2))
            shear = dv.Function(name="shear", grid=grid, staggered=(x, z))
            shear.data[:] = np.pad(DENSITY * VS**2, EDGE, "edge")
            rates = {
                vx: light_x * (sxx.dx + sxz.dy),
                vz: light_z * (sxz.dx + szz.dy),
                sxx: modulus * vx.forward.dx + lame * vz.forward.dy,
                szz: lame * vx.forward.dx + modulus * vz.forward.dy,
                sxz: shear * (vx.forward.dy + vz.forward.dx),
            }
            stresses, sensed = [sxx, szz, sxz], [vx, vz]
        fields = list(rates)
        # The sponge is not averaged onto the staggered nodes, which would only slow it.
        damped = sponge[x, z]
        update = [dv.Eq(f.forward, damped * (f + dt * rate)) for f, rate in rates.items()]
    receivers = [points(f"receivers{at}", RECEIVERS) for at in range(len(sensed))]
    firing = [source.inject(each.forward, expr=source) for each in stresses[:2]]
    recording = [r.interpolate(each) for r, each in zip(receivers, sensed, strict=True)]
    tapes = [tape(f"tape{at}") for at in range(len(stresses))]
    images = [dv.Function(name=f"image{at}", grid=grid) for at in range(len(stresses))]
    keeping = [
        dv.Eq(t, each[each.indices[0], x, z]) for t, each in zip(tapes, stresses, strict=True)
    ]
    # The same reciprocal run as ours: forwards in its own time, and backwards along the tape.
    correlating = [
        dv.Inc(
            image,
            t[steps // clock.stride - kept, x, z] * each[each.indices[0], x, z],
            implicit_dims=(kept,),
        )
        for image, t, each in zip(images, tapes, stresses, strict=True)
    ]
    returning = [r.inject(each.forward, expr=r) for r, each in zip(receivers, sensed, strict=True)]
    forward, taped, adjoint = (
        dv.Operator(update + more, subs=grid.spacing_map)
        for more in (firing + recording, firing + recording + keeping, returning + correlating)
    )

    def run(operator):
        for each in fields:
            each.data[:] = 0
        operator.apply(time_m=0, time_M=steps - 2, dt=clock.step)

    def gradient():
        run(taped)
        run(adjoint)

    def check():
        assert all(np.isfinite(each.data).all() and each.data.any() for each in receivers + images)

    return lambda: run(forward), gradient, check


def least_times(*works, repeats=3):
    """They take turns, so that a busy machine slows each alike."""
    seconds = np.zeros((repeats + 1, len(works)))
    for place in np.ndindex(seconds.shape):
        start = time.process_time()
        works[place[1]]()
        seconds[place] = time.process_time() - start
    return seconds[1:].min(axis=0)


def speed():
    for scheme, target in (("scalar", 0.9), ("acoustic", 0.9), ("elastic", 1.3)):
        clock, *own = ours(scheme)
        *other, check = theirs(scheme, clock)
        for runs, (what, *works) in enumerate(
            zip(("forward", "gradient"), own, other, strict=True), 1
        ):
            mine, devito = least_times(*works)
            rate = runs * clock.steps * np.prod(np.add(SHAPE, 2 * EDGE)) / mine / 1e6
            value = (
                f"{devito / mine:.2f} ({mine:.2f} s, {rate:.0f} M cells/s; Devito {devito:.2f} s)"
            )
            report(f"{scheme} {what}, speed over Devito's", value, target, devito / mine >= target)
        check()


def accuracy():
    wavelet = ricker(DT * np.arange(500) - 0.22, 7)
    shot = Shot(np.array([[107.0, 27]]), wavelet[None], np.array([[2107.0, 27]]))

    def record(cell, rock, shot, **options):
        shape = int(2200 / cell), int(600 / cell)
        medium = Medium(np.full(shape, rock[0]), cell, *(np.full(shape, v) for v in rock[1:]))
        highest = highest_frequency(wavelet, DT)
        return Propagator(medium, DT, 500, highest, **options).record(shot)[:, 0]

    def judge(what, traces, exact, target):
        error = misfit(traces, exact).max()
        report(what, f"{error:.2%}", f"{target:.0%}", error <= target)

    exact = green(wavelet, DT, 2000, 1500)
    judge("7 Hz after 2 km of water, 20 m cells", record(20, [1500.0], shot), exact, 0.01)
    rock, force = (1700 * 3**0.5, 1700.0, 2200.0), replace(shot, source="z")
    buried = replace(force, receivers=np.array([[1107.0, 527]]))
    exact = velocity_from_force(wavelet, DT, (1000, 500), *rock)
    traces = record(10, rock, buried, components=("x", "z"))
    judge("a force in a solid, after 1.1 km, 10 m cells", traces, exact, 0.01)
    on_top = Shot(np.array([[107.0, 0]]), wavelet[None], np.array([[1607.0, 0]]), "z")
    for cell, target in ((10, 0.05), (5, 0.01)):
        traces = record(cell, rock, on_top, components=("z",), free_surface=True)
        exact = lamb(wavelet, DT, [1500], *rock)
        judge(f"Lamb's problem, after 1.5 km, {cell} m cells", traces, exact, target)


if __name__ == "__main__":
    accuracy()
    speed()
