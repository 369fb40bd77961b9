"""separate-ps, shot-migrate and lsm, against plane waves and ray-traced shots."""

from dataclasses import replace

import numpy as np
import pytest
import scipy

import quatseis
from quatseis.engine.pool import RunContext
from quatseis.numerics.scores import quality_db
from quatseis.numerics.wavelets import ricker
from quatseis.synthetic import two_layers
from quatseis.synthetic.imaging import Earth, line, score_image
from raw_gathers import with_headers

DT, DEPTH = 0.004, 200
TIMES, X = DT * np.arange(110), 10.0 * np.arange(41)
GRID = {"model": 2000, "cell": 10, "depth": 280}


def flat_reflector(sources=(100, 200, 300), receivers=X, buried=0, hills=0):
    """The stations lie `buried` and `hills` metres down."""
    sx, gx = (each.ravel() for each in np.meshgrid(sources, receivers, indexing="ij"))
    down = np.round(hills * (1 + np.sin(gx / 60)))
    paths = np.hypot(gx - sx, 2 * DEPTH - buried - down)[:, None]
    samples = ricker(TIMES - paths / 2000, 20) * np.sqrt(400 / paths)
    words = {"sx": sx, "gx": gx, "gelev": -down, "sdepth": buried + 0 * sx, "fldr": sx}
    return with_headers(samples[None].astype("f4"), **{k: v.astype(int) for k, v in words.items()})


def peak_of(traces):
    """Return the depth and the phase in degrees at the envelope's peak."""
    analytic = scipy.signal.resample(scipy.signal.hilbert(traces, 64), 640, axis=-1)
    at = np.abs(analytic).argmax(axis=-1)
    return at, np.angle(analytic[..., DEPTH], deg=True)


def plane_wave(mode, degrees):
    sine, cosine = np.sin(np.radians(degrees)), np.cos(np.radians(degrees))
    wave = ricker(TIMES - 0.2 - (X[:, None] - 200) * sine / (2000, 1000)[mode], 20)
    return wave, np.array([(sine, -cosine), (cosine, sine)][mode])[:, None, None] * wave


@pytest.mark.parametrize(("mode", "degrees"), [(0, 35), (0, -10), (1, 15), (1, -20)])
@pytest.mark.parametrize("z_points", ["down", "up"])
def test_a_plane_wave_comes_out_as_its_own_mode_and_goes_back(mode, degrees, z_points):
    wave, motion = plane_wave(mode, degrees)
    motion[1] *= 1 if z_points == "down" else -1
    told = {"model": 2000, "vp_vs": 2, "spacing": 10, "z_points": z_points}
    parts = quatseis.apply("separate-ps", motion, DT, **told)
    assert parts.gather.components == ("P", "S")
    assert quality_db(np.eye(2)[mode, :, None, None] * wave, parts.data) > 30
    assert quality_db(motion, quatseis.apply("separate-ps", parts, inverse=True, **told).data) > 30


def test_separation_names_what_it_lacks():
    samples, told = np.ones((2, 6, 9), "f4"), {"model": 2000, "vp_vs": 2}
    uneven = with_headers(samples, gx=np.array([0, 10, 24, 30, 47, 50]))
    with pytest.raises(quatseis.QuatseisError, match=r"evenly spaced.*regularize"):
        quatseis.apply("separate-ps", uneven, **told)
    unturned = quatseis.Gather(samples[[0, 0, 1]], DT, components=("H1", "H2", "Z"))
    with pytest.raises(quatseis.QuatseisError, match="rotate"):
        quatseis.apply("separate-ps", unturned, spacing=10, **told)
    with pytest.raises(quatseis.QuatseisError, match="named Z"):
        quatseis.apply("separate-ps", replace(uneven, components=("X", "Y")), **told)


@pytest.mark.parametrize(
    "stations",
    [{}, {"buried": 33, "hills": 18}, {"receivers": X + np.arange(41) ** 2 % 7}],
    ids=["flat", "topography", "irregular"],
)
def test_a_reflector_is_imaged_at_its_depth_with_its_phase(stations):
    image = quatseis.apply("shot-migrate", flat_reflector(**stations), **GRID).gather
    depth, phase = peak_of(image.samples[0, 20])
    assert abs(depth - DEPTH) <= 3 and abs(phase) < 12
    assert image.domain == "depth" and image.positions.points("cdp")[20] == 200


def test_a_late_start_a_datum_and_more_workers_change_nothing():
    shots = flat_reflector(buried=20, hills=5)
    told = GRID | {"wavelet": "ricker:20", "fmax": 55}
    image = quatseis.apply("shot-migrate", shots, jobs=1, **told).data
    raised = shots.headers[0].with_words({"gelev": shots.header("gelev") + 900, "selev": 900})
    other = quatseis.apply(
        "shot-migrate", replace(shots, headers=(raised,)), datum=900, jobs=2, **told
    )
    np.testing.assert_array_equal(other.data, image)
    late = replace(shots.with_samples(shots.samples[..., 10:]), start_time=10 * DT)
    assert quality_db(image, quatseis.apply("shot-migrate", late, **told).data) > 25


@pytest.mark.parametrize("word", ["sx", "gx"])
def test_shots_with_the_coordinates_of_one_end_are_refused(word):
    shots = flat_reflector()
    bare = replace(shots, headers=(shots.headers[0].with_words({word: 0}),))
    with pytest.raises(quatseis.DataError, match=f"{word} and .y are 0.*geometry step"):
        quatseis.apply("shot-migrate", bare, **GRID)
    assert quatseis.apply("shot-migrate", flat_reflector(sources=(0,)), **GRID).data.any()


def test_a_shot_lands_in_the_bin_of_its_angle():
    shot = flat_reflector(sources=(80,))
    gathers = quatseis.apply("shot-migrate", shot, output="gathers", **GRID).gather
    for x, angle in ((80, 0), (150, 20), (200, 30)):
        assert gathers.axes[1].values[gathers.samples[0, x // 10, :, 20].argmax()] == angle
    image = quatseis.apply("shot-migrate", shot, **GRID).data
    assert quality_db(image, gathers.samples.sum(axis=2)) > 100


@pytest.mark.slow
def test_converted_waves_stack_with_one_polarity_on_every_dip():
    earth = Earth(mode="PS")
    shots, model = line(earth, 4), np.array([earth.model(), earth.model() / 2])
    gather = shots.gather(shots.vx, shots.vz)
    image = quatseis.apply("shot-migrate", gather, model=model, cell=10).gather
    score = score_image(earth, image.samples[1], 10.0 * np.arange(201), image.vertical)
    assert image.components == ("PP", "PS")
    assert max(score[:2]) <= 3 and abs(score.phase_deg) < 10 and score.artefact_db < -18


@pytest.mark.slow
def test_least_squares_clears_the_artefacts_of_gaps_and_resumes(monkeypatch):
    shots = flat_reflector()
    shots.samples[0, np.random.default_rng(0).random(shots.trace_count) < 0.5] = 0

    def artefacts(image):
        return 10 * np.log10(np.square(image[..., :14]).sum() / np.square(image[..., 14:]).sum())

    states = []
    monkeypatch.setattr(
        RunContext,
        "checkpoint",
        lambda _, state, done: states.append(
            {name: np.array(values) for name, values in state.items()}
        ),
    )
    whole = quatseis.apply("lsm", shots, iterations=3, **GRID)
    assert artefacts(whole.data) < artefacts(quatseis.apply("shot-migrate", shots, **GRID).data) - 6
    assert (np.diff(whole.extras["misfit"]) < 0).all() and whole.extras["misfit"][-1] < 0.3
    monkeypatch.setattr(RunContext, "resumed", lambda _: states[1])
    np.testing.assert_array_equal(
        quatseis.apply("lsm", shots, iterations=3, **GRID).data, whole.data
    )


@pytest.mark.slow
def test_rank_reduction_separates_blended_shots(tmp_path):
    sources = 10 + 20.0 * np.arange(20)
    truth = flat_reflector(sources).samples.reshape(len(sources), len(X), -1)
    for name, content in two_layers.blended_line_files(truth, DT, sources, X).items():
        (tmp_path / name.replace("/", "_")).write_bytes(content)
    survey = quatseis.open(tmp_path / "supershots.sgy", gather_key="fldr")
    told = GRID | {"times": tmp_path / "firing.csv", "shot_samples": len(TIMES), "iterations": 5}
    plain, reduced = (
        quatseis.apply("lsm", survey, output="shots", rank=rank, **told).gather
        for rank in (None, 1)
    )
    # The benchmark has the gain of a whole run on a longer line.
    assert quality_db(truth, reduced.samples[0]) > quality_db(truth, plain.samples[0]) + 4
    np.testing.assert_array_equal(reduced.positions.points("s")[:: len(X)], sources)
    (tmp_path / "firing.csv").write_text("shot,supershot,delay (s)\n1,1,0\n2,1,0.1\n3,1,0.13\n")
    with pytest.raises(quatseis.QuatseisError, match="columns named x and y"):
        quatseis.apply("lsm", survey, **told)
