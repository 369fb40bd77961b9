import json
from pathlib import Path

import numpy as np
import pytest
import segyio
import typer
from typer.testing import CliRunner

import quatseis
from quatseis import save_dictionary
from quatseis.cli.learn_command import learn
from quatseis.cli.main import app
from quatseis.data.region import Region
from quatseis.engine.flow import run_flow
from quatseis.engine.pool import RunContext
from quatseis.numerics.scores import quality_db
from quatseis.project.model import Project
from quatseis.project.recipe import Recipe, Step
from quatseis.project.storage import load_project, save_project
from quatseis.synthetic import textures
from quatseis.synthetic.textures import NOISE_EXAMPLE, SIGNAL_EXAMPLE

STORED = Path(__file__).parents[2] / "stored" / "version-1.qdict"
CLEAN, NOISY = textures.uneven_section("varying", 0)
EVENTS, RINGING = textures.ringing_section(0)
DENSE = textures.aliased_section(np.arange(47) / 2)
COARSE = DENSE[:, ::2]
QUICK = {"atoms": 40, "iterations": 2}
METHODS = ["cdl", "ksvd", "dl-separate", "dl-interpolate"]


def apply(method, samples, dt=0.004, **parameters):
    return quatseis.apply(method, samples, dt, **parameters)


def write_line(path, section, **words):
    spec = segyio.spec()
    spec.format, spec.tracecount = 5, len(section)
    spec.samples = 4.0 * np.arange(section.shape[1])
    with segyio.create(path, spec) as file:
        for index, trace in enumerate(section):
            file.trace[index] = np.ascontiguousarray(trace)
            own = {getattr(segyio.su, name): int(values[index]) for name, values in words.items()}
            file.header[index] = own | {segyio.su.trid: 1, segyio.su.dt: 4000}
    return path


def test_cdl_beats_the_baselines_in_varying_noise():
    ours = quality_db(CLEAN, apply("cdl", NOISY).data)
    told = {"sigma": float(np.std(NOISY - CLEAN)), "strength": 1}
    baselines = [quality_db(CLEAN, apply("ksvd", NOISY, **p).data) for p in (told, {"sparsity": 4})]
    assert ours > max(17.5, max(baselines) + 4) and min(baselines) > 11


def test_cdl_notices_band_limited_noise_and_adapts():
    noise = np.fft.irfft(np.fft.rfft(NOISY - CLEAN) * (np.arange(51) < 25))
    with pytest.warns(quatseis.QuatseisWarning, match="band-limited.*raised"):
        adapted = apply("cdl", CLEAN + noise).data
    with pytest.warns(quatseis.QuatseisWarning, match="band-limited.*Use auto"):
        plain = apply("cdl", CLEAN + noise, strength=1).data
    assert quality_db(CLEAN, adapted) > quality_db(CLEAN, plain) + 4


def test_joint_atoms_help_components_that_share_their_events():
    clean = CLEAN * np.array([1, -0.7, 0.5], np.float32)[:, None, None]
    noisy = clean + 0.3 * np.random.default_rng(0).standard_normal(clean.shape)
    alone, joint = (quality_db(clean, apply("cdl", noisy, joint=j).data) for j in (False, True))
    assert joint > alone + 1


@pytest.mark.parametrize("method", METHODS)
def test_neither_amplitude_nor_workers_change_the_result(method):
    samples = np.concatenate([RINGING[:, :30], RINGING[:, 60:90]])
    plain = apply(method, samples, jobs=1, **QUICK).data
    np.testing.assert_array_equal(apply(method, samples, jobs=3, **QUICK).data, plain)
    # A power of two is exact. Any other rounds the samples, which can tip a near tie of two atoms.
    for scale, least in ((2.0**-66, 120), (2.0**70, 120), (3e20, 35)):
        assert quality_db(plain, apply(method, samples * scale, **QUICK).data / scale) > least
    assert not apply(method, 0 * samples, **QUICK).data.any()


@pytest.mark.parametrize("window", [(40, 60), None])
def test_a_preview_equals_the_full_run(window):
    gather, box = quatseis.Gather(RINGING, 0.002), np.s_[50:61, 120:150]
    recipe = Recipe(steps=(Step.of("cdl", QUICK | {"window": window, "gain": 0.1}),))
    full, part = (run_flow(gather, recipe, RunContext(focus=f)).gather for f in (None, box))
    np.testing.assert_array_equal(part.samples[:, *box], full.samples[:, *box])


@pytest.mark.parametrize(
    ("examples", "least"),
    [
        ({"noise": NOISE_EXAMPLE, "signal": SIGNAL_EXAMPLE}, 12),
        ({"noise": "0:99,0:0.1"}, 10),
        ({}, 6),
    ],
)
def test_each_classifier_removes_ringing(examples, least):
    assert quality_db(EVENTS, apply("dl-separate", RINGING, 0.002, **examples).data) > least


def test_labels_only_share_out_one_code():
    def separate(labels, output):
        marks = {"": list(enumerate(labels.tolist()))}
        step = Step.of("dl-separate", QUICK | {"labels": marks, "output": output})
        bare = RunContext(has_ceiling=False)  # The ceiling that follows is not linear.
        gather = quatseis.Gather(RINGING[:, :40].astype(np.float32), 0.004)
        return run_flow(gather, Recipe(steps=(step,)), bare).gather.samples

    odd = np.arange(40) % 2
    np.testing.assert_array_equal(separate(0 * odd, "subtract"), RINGING[:, :40])
    noise = RINGING[:, :40] - separate(odd, "subtract")
    np.testing.assert_allclose(separate(1 - odd, "signal"), noise, atol=1e-5)
    np.testing.assert_allclose(
        separate(odd, "signal") + noise, separate(0 * odd, "signal"), atol=1e-5
    )


def test_a_label_of_an_earlier_dictionary_is_not_put_on_another_atom():
    with pytest.warns(quatseis.QuatseisWarning, match="learnt anew"):
        extras = apply("dl-separate", NOISY, labels={"": [(0, 1, 99), (1, 0, 99)]}, **QUICK).extras
    np.testing.assert_array_equal(extras["is_noise"], extras["classified"])


def test_a_project_keeps_its_examples_and_follows_their_outlines(tmp_path):
    region = Region(name="Hum", points=((0, 0), (99, 0.1)))
    project = Project.of([tmp_path / "a.sgy"]).but(regions=(region,))
    project = project.with_steps([Step.of("dl-separate", QUICK | {"noise": "Hum"})])
    save_project(project, tmp_path / "a.qseis")
    recipe = load_project(tmp_path / "a.qseis").recipe
    np.testing.assert_array_equal(
        run_flow(quatseis.Gather(RINGING, 0.002), recipe, RunContext()).gather.samples,
        apply("dl-separate", RINGING, 0.002, noise=NOISE_EXAMPLE, **QUICK).data,
    )
    moved = project.but(regions=(region.model_copy(update={"points": ((0, 0), (50, 0.1))}),))
    assert moved.recipe.signatures != recipe.signatures


def test_interpolation_beats_aliasing_and_keeps_the_recorded_traces():
    result = apply("dl-interpolate", COARSE, factor=2, check=True)
    ours = quality_db(DENSE[:, 1::2], result.data[:, 1::2])
    assert ours > max(14, 8 + quality_db(DENSE[:, 1::2], (COARSE[:, 1:] + COARSE[:, :-1]) / 2))
    np.testing.assert_array_equal(result.data[:, ::2], COARSE)
    assert result.extras["filled"][0].tolist() == [n % 2 == 1 for n in range(47)]
    by_parabolas, by_lines = result.extras["withheld_db"]
    guess = (COARSE[:, :-2:2] + COARSE[:, 2::2]) / 2
    assert by_lines == pytest.approx(quality_db(COARSE[:, 1:-1:2], guess), abs=0.01)
    assert by_parabolas > by_lines + 3


def test_dead_traces_are_filled_and_mutes_kept():
    holed = DENSE.copy()
    holed[:, 1::2], holed[:, 20], holed[..., :10] = 0, 0, 0
    filled = apply("dl-interpolate", holed, factor=1).data
    assert quality_db(DENSE[:, 1::2, 10:], filled[:, 1::2, 10:]) > 12 and not filled[..., :10].any()


def test_an_irregular_line_is_written_evenly_with_its_headers(tmp_path):
    metres = 100 * np.arange(24) + np.pad(np.random.default_rng(0).integers(-30, 30, 22), 1)
    words = {"offset": 200 + metres, "gx": 9000 - metres, "tracf": np.arange(1, 25)}
    path = write_line(tmp_path / "line.sgy", textures.aliased_section(metres / 100)[0], **words)
    settings = ["--set", "positions=gx", "--set", "spacing=50", "--gather-key", "none"]
    ran = CliRunner().invoke(
        app, ["run", "dl-interpolate", str(path), "-o", str(tmp_path / "out"), *settings]
    )
    assert ran.exit_code == 0, ran.exception
    with segyio.open(tmp_path / "out" / "line.sgy", ignore_geometry=True) as file:
        assert quality_db(DENSE[0], file.trace.raw[:]) > 14
        for word, first, step in (("offset", 200, 50), ("gx", 9000, -50), ("tracf", 1, 1)):
            values = file.attributes(getattr(segyio.su, word))[:]
            np.testing.assert_allclose(values, first + step * np.arange(47), atol=1)


@pytest.mark.parametrize("method", METHODS)
def test_a_saved_dictionary_gives_the_same_result(method, tmp_path):
    first, path = apply(method, COARSE, seed=5, **QUICK), tmp_path / "atoms.qdict"
    if len(first.extras["atoms"]) > 1:
        with pytest.raises(quatseis.ParameterError, match="window=None"):
            save_dictionary(first, path)
        first = apply(method, COARSE, seed=5, window=None, **QUICK)
    save_dictionary(first, path)
    again = apply(method, COARSE, dictionary=path)
    np.testing.assert_array_equal(again.data, first.data)
    assert again.extras["seed"] == 5
    with pytest.raises(quatseis.DataError, match=r"0\.004 s.*0\.002 s"):
        apply(method, COARSE, 0.002, dictionary=path)
    with pytest.raises(quatseis.OutputError, match="already exists"):
        save_dictionary(first, path)


def test_the_command_line_learns_on_one_gather_for_a_batch(tmp_path):
    shots = np.concatenate([textures.uneven_section("constant", seed)[1][0] for seed in (0, 1)])
    path = write_line(tmp_path / "shots.sgy", shots, fldr=np.repeat([1, 2], 100))
    learning, saved, key = typer.Typer(), tmp_path / "atoms.qdict", ["--gather-key", "fldr"]
    learning.command()(learn)
    ran = CliRunner().invoke(learning, ["cdl", str(path), "-o", str(saved), "--gather", "2", *key])
    assert "100 atoms from gather 2" in ran.output, ran.exception
    settings = ["-o", str(tmp_path / "out"), "--set", f"dictionary={saved}", *key]
    assert CliRunner().invoke(app, ["run", "cdl", str(path), *settings]).exit_code == 0
    assert quality_db(CLEAN, quatseis.read(tmp_path / "out" / "shots.sgy").samples[:, :100]) > 16


def test_a_dictionary_of_version_1_still_works():
    """Its two atoms are a flat one, labelled signal, and one that alternates, labelled noise."""
    flat, alternating = np.ones((1, 8, 12)), np.ones((1, 8, 12)) * (-1) ** np.arange(8)[:, None]
    result = apply("dl-separate", 3 * flat + alternating, dictionary=STORED)
    np.testing.assert_allclose(result.data, 3 * flat, atol=1e-5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "newer Quatseis"),
        ({"format": "other"}, "not a Quatseis dictionary"),
        ({"dt": "soon"}, "damaged"),
        ({"atoms": {"shape": [1, 1, 9, 9], "values": "AAAAAA=="}}, "damaged"),
        ({"is_noise": {"shape": [1], "values": "AAAAAA=="}}, "does not match"),
    ],
)
def test_a_bad_file_is_refused(change, message, tmp_path):
    (tmp_path / "bad.qdict").write_text(json.dumps(json.loads(STORED.read_text()) | change))
    with pytest.raises(quatseis.DataError, match=message):
        apply("cdl", NOISY, dictionary=tmp_path / "bad.qdict")


@pytest.mark.parametrize(
    ("method", "parameters", "message"),
    [
        ("cdl", {"patch": (120, 10)}, "larger than the window"),
        ("cdl", {"patch": (4, 4, 4)}, "two sizes"),
        ("cdl", {"strength": 3.4}, "output would be zero"),
        ("cdl", {"window": (12, 12), "atoms": 10}, "the 9 live patches"),
        ("cdl", {"stride": (11, 1)}, "gaps"),
        ("cdl", {"dictionary": "absent.qdict"}, "cannot be read"),
        ("cdl", {"dictionary": STORED, "patch": (5, 5)}, "Set patch to auto"),
        ("ksvd", {"sigma": -1}, "standard deviation"),
        ("dl-separate", {"signal": SIGNAL_EXAMPLE}, "example of the noise"),
        ("dl-separate", {"noise": "Hum"}, 'no region "Hum"'),
        ("dl-separate", {"noise": (0, 50, 100, 200)}, "outside the gather"),
        ("dl-separate", {"noise": (0, 5, 0, 0.1)}, "0 live patches"),
        ("dl-separate", {"noise": "1,2,3"}, "boxes of traces"),
        ("dl-separate", {"offsets": (0, 0)}, "pairs"),
        ("dl-separate", {"classifier": "stored"}, "with its labels"),
        ("dl-interpolate", {"dictionary": STORED}, "only at recorded traces"),
        ("dl-interpolate", {"positions": np.zeros(100)}, "rise or fall"),
        ("dl-interpolate", {"positions": "offset"}, "no headers"),
        ("dl-interpolate", {"spacing": 5}, "Set positions"),
        ("dl-interpolate", {"max_slope": 8}, "in seconds"),
    ],
)
def test_guards_name_the_cause(method, parameters, message):
    with pytest.raises(quatseis.QuatseisError, match=message):
        apply(method, NOISY, iterations=0, **parameters)


def test_stored_labels_outrank_examples_that_are_still_set(tmp_path):
    settings = {"noise": NOISE_EXAMPLE, "labels": {"": [(0, 1), (1, 0), (2, 1), (3, 0)]}}
    saved = quatseis.apply("dl-separate", RINGING, 0.002, **QUICK, **settings)
    assert (saved.extras["is_noise"] != saved.extras["classified"]).any()
    save_dictionary(saved, path := tmp_path / "ring.qdict")
    with pytest.warns(quatseis.QuatseisWarning, match="own labels are used"):
        again = quatseis.apply("dl-separate", RINGING, 0.002, dictionary=path, noise=NOISE_EXAMPLE)
    np.testing.assert_array_equal(again.extras["is_noise"], saved.extras["is_noise"])
