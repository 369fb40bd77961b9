"""`pstm`: its accuracy on rays, its speed beside PyLops, its anti-aliasing and its stated cost."""

import tracemalloc
from functools import partial

import numpy as np

import quatseis
from measure import report, timed
from quatseis.data.gathers import HeldGathers
from quatseis.data.velocities import Velocities
from quatseis.formats.models.picks import picked_model
from quatseis.framework.declaration import Inputs
from quatseis.methods.kirchhoff.declaration import PSTM
from quatseis.synthetic.imaging import RECEIVER_X, VP_VS, Earth, line, score_image
from ray_surveys import VP, area, from_plane, pairs, peak_times, survey


def lines():
    for earth in (Earth(gradient, mode=mode) for mode in ("PP", "PS") for gradient in (0, 0.6)):
        shots, given = line(earth), {"velocity": np.column_stack([earth.times, earth.rms])}
        given |= {"spacing": 10, "vp_vs": VP_VS if earth.mode == "PS" else None, "jobs": 1}
        seconds, image = timed(
            partial(quatseis.apply, "pstm", shots.gather(), **given),
            2 if earth == Earth() else 1,
        )
        score = score_image(earth, image.data[0], RECEIVER_X, earth.times, "time")
        error = max(score.point_error_m, score.reflector_error_m)
        found = (
            f"{error:.1f} m, {score.phase_deg:.1f}°, {score.artefact_db:.1f} dB, {seconds:.2f} s"
        )
        met = error <= 3 and abs(score.phase_deg) <= 5 and score.artefact_db <= -17
        report(f"{earth.mode}, gradient {earth.gradient}", found, "3 m, 5° and -17 dB", met)
        if earth == Earth():
            beside_pylops(earth, shots, seconds)


def beside_pylops(earth, shots, ours):
    """Onto as many samples, on one thread, without its compilation or the making of its tables."""
    import pylops

    def operator(count):
        ends = ([x[:count], 0 * x[:count]] for x in (shots.source_x, RECEIVER_X))
        axes = earth.times * VP / 2, RECEIVER_X, earth.times
        return pylops.waveeqprocessing.Kirchhoff(
            *axes,
            *map(np.array, ends),
            VP,
            np.ones(1),
            0,
            mode="analytic",
            engine="numba",
            dtype="float32",
        )

    operator(2).H @ shots.scalar[:2, :2]
    whole = operator(None)
    theirs = timed(lambda: whole.H @ shots.scalar)[0]
    report("PyLops", f"{theirs:.1f} s, {theirs / ours:.1f} times ours", "5", theirs >= 5 * ours)


def aliasing():
    ends = pairs(np.arange(0, 2001, 200), np.arange(0, 2001, 100))
    shots, levels = survey(*ends, from_plane(*ends, 600), 200, peak=30), []
    for strength in (0, 1):
        image = quatseis.apply("pstm", shots, velocity=VP, antialias=strength, spacing=25).data[0]
        levels.append(20 * np.log10([image[25:55, 40:130].std(), image[25:55, 150].mean()]))
    noise, signal = levels[1] - levels[0]
    report("anti-aliasing", f"noise {noise:.0f} dB, reflection {signal:.1f} dB", "-12", noise < -12)


def with_cost(what, shots, **given):
    inputs = Inputs(shots, {"velocity": picked_model(Velocities([(np.zeros(1), np.full(1, VP))]))})
    inputs = Inputs(shots, inputs.others, gathers=HeldGathers([shots]))
    cost = PSTM.cost(inputs, PSTM.check(given))
    seconds, image = timed(lambda: quatseis.apply("pstm", shots, velocity=VP, jobs=1, **given))
    tracemalloc.start()
    quatseis.apply("pstm", shots, velocity=VP, jobs=1, stop_at=3, **given)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    shares = (
        cost.seconds / seconds,
        (cost.shared_bytes + cost.worker_bytes + cost.value_bytes) / peak,
    )
    found = (
        f"{seconds:.1f} s and {peak / 1e6:.0f} MB, stated {shares[0]:.2f} and {shares[1]:.2f} times"
    )
    report(what, found, "within a factor of 2", all(0.5 < each < 2 for each in shares))
    return image.gather


def costs():
    ends = pairs(np.arange(0, 4000, 200), np.arange(0, 4000, 40))
    shots = survey(*ends, from_plane(*ends, 600), 750)
    with_cost("a line", shots, spacing=10)
    with_cost("PS gathers in a narrow aperture", shots, vp_vs=2, offsets=16, aperture=500)
    ends = pairs(area(*[np.arange(20, 800, 120)] * 2), area(*[np.arange(0, 801, 40)] * 2))
    cube = with_cost("3D", survey(*ends, from_plane(*ends, 300, 0.2 - 0.1j), 130, 20))
    points = cube.positions.points("cdp").reshape(cube.space)[14:27, 14:27]
    depths = peak_times(cube.samples[0, 14:27, 14:27]) * VP / 2
    error = np.abs(depths - 300 - (points * (0.2 + 0.1j)).real).max()
    report("a dipping plane in 3D", f"{error:.1f} m", "3 m", error <= 3)


if __name__ == "__main__":
    lines()
    aliasing()
    costs()
