"""Sorting, moveout, binning and stack, up to a whole irregular survey."""

import numpy as np
import pytest
from typer.testing import CliRunner

import quatseis
from quatseis.cli.main import app
from quatseis.data.velocities import Velocities
from quatseis.formats.segy.create import segy_bytes
from quatseis.formats.tables.velocities import read_velocity_table
from quatseis.numerics.scores import quality_db
from quatseis.synthetic.irregular import (
    DT,
    PICKS,
    SAMPLES,
    earth,
    irregular_files,
    survey_bytes,
)


def survey_file(path, middles, separations):
    path.write_bytes(survey_bytes(middles, separations, earth(middles, separations)))
    return path


def places(gather):
    read = gather.headers[0].scaled
    source, receiver = (read(f"{end}x") + 1j * read(f"{end}y") for end in "sg")
    return (source + receiver) / 2, receiver - source


def run(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


@pytest.fixture
def midpoint(tmp_path):
    return quatseis.read(
        survey_file(tmp_path / "cmp.sgy", np.full(12, 5000 + 8000j), 25.0 * np.arange(12) + 0j)
    )


def test_moveout_flattens_and_its_inverse_restores(midpoint):
    flat = quatseis.apply("nmo", midpoint, velocity=PICKS).data
    assert quality_db(earth(*places(midpoint), moveout=False), flat) > 18  # The rest is stretch.
    back = quatseis.apply("nmo", midpoint.with_samples(flat), velocity=PICKS, inverse=True).data
    assert quality_db(midpoint.samples, back) > 45
    stacked = quatseis.apply("stack", midpoint.with_samples(flat)).data
    assert stacked.shape == (3, 1, SAMPLES) and quality_db(flat[:, :1], stacked) > 20


def test_the_stretch_mute_follows_its_closed_form(midpoint):
    ones = midpoint.with_samples(np.ones_like(midpoint.samples))
    first = (quatseis.apply("nmo", ones, velocity=2000, stretch=0.3).data[0] != 0).argmax(axis=-1)
    np.testing.assert_allclose(first * DT, 25 * np.arange(12) / 2000 / (1.3**2 - 1) ** 0.5, atol=DT)


@pytest.mark.parametrize(
    "text",
    [
        "cdp,time_s,velocity\n10,0.2,1500\n10,1.5,2500\n30,0.2,1700\n30,1.5,2900",
        "Line 7\n\nCMP;TWT (ms);Vrms (km/s)\n10;1500;2,5\n;200;1,5\n30;200;1,7\n;1500;2,9\n",
        "10 200 1500\n10 1500 2500\n30 200 1700\n30 1500 2900",
        'cdp,time,velocity\n10,200,"1,500"\n10,"1,500","2,500"\n30,200,"1,700"\n30,"1,500","2,900"',
    ],
)
def test_velocity_tables_open_as_people_save_them(tmp_path, text):
    (path := tmp_path / "v.txt").write_text(text)
    found = read_velocity_table(path, "auto", print).at(
        np.array([[0], [15], [99]]), np.array([0, 0.85])
    )
    np.testing.assert_allclose(found, [[1500, 2000], [1550, 2075], [1700, 2300]])


@pytest.mark.parametrize(
    "head", ["time (s),Velocity (fps)", "time (s),vel_ft_s", "# Speeds in ft/s\ntime (s),velocity"]
)
def test_velocities_in_feet(tmp_path, head):
    (path := tmp_path / "v.csv").write_text(f"{head}\n1,10000")
    assert read_velocity_table(path, "auto", pytest.fail).functions[0][1] == [3048]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,velocity\n0.2,1.5\n1,2.5", r'row 2, column "velocity".*km/s'),
        ("time,velocity\n10,1500\n50,2500", "time_unit"),
        ("time,velocity\n1,1500\n1,2500", "row 3.*row 2 too"),
        ("time,velocity\n1,1500\n2,", "row 3.*no number"),
        ("time,speed\n1,1500", "no column of velocity"),
    ],
)
def test_a_faulty_velocity_table_is_refused(tmp_path, midpoint, text, message):
    (path := tmp_path / "v.csv").write_text(text)
    with pytest.raises(quatseis.DataError, match=message):
        quatseis.apply("nmo", midpoint, velocity=path)


def test_velocities_on_a_map_honour_their_picks():
    spots = np.array([[0, 0], [0, 9], [9, 0], [9, 9], [20, 4], [4, 20]], float)
    functions = [(np.zeros(1), np.array([1000.0 + 100 * n])) for n in range(6)]
    found = Velocities(functions, ("mx", "my"), spots).at(
        np.vstack([spots, [4.5, 4.5]]), np.zeros(1)
    )
    np.testing.assert_allclose(found[:, 0], [1000, 1100, 1200, 1300, 1400, 1500, 1150], atol=0.1)


@pytest.mark.parametrize(
    ("key", "count"), [("shot", 4), ("receiver", 6), ("midpoint", 12), ("offset/100", 3)]
)
def test_sorting(tmp_path, key, count):
    sources, receivers = (
        each.ravel() + 5000 + 8000j
        for each in np.meshgrid([150, 100, 50, 0], 25.0 * np.arange(6) + 200)
    )
    path = survey_file(tmp_path / "a.sgy", (sources + receivers) / 2, receivers - sources)
    survey = quatseis.open(path, gather_key=key, sort="offset")
    assert len(survey) == count and survey.keys == sorted(survey.keys)
    run(
        "run",
        "copy",
        path,
        "-o",
        tmp_path / "b",
        "--gather-key",
        key,
        "--sort",
        "offset",
        "--order",
        "gathers",
    )
    written = quatseis.read(tmp_path / "b" / "a.sgy")
    np.testing.assert_array_equal(
        written.samples, np.concatenate([g.samples for g in survey], axis=1)
    )
    assert written.header("tracr", 1).size == 24


@pytest.mark.slow
def test_from_an_irregular_survey_to_a_reconstructed_one(tmp_path):
    for name, content in irregular_files().items():
        (tmp_path / name).write_bytes(content)
    path, table = tmp_path / "survey.sgy", tmp_path / "velocity.csv"
    settings = [
        f"velocity={table}",
        "size=25",
        "offset_step=50",
        "azimuths=4",
        "denoiser.rank=3",
        "denoiser.fmax=55",
    ]
    flags = ["--gather-key", "none", *(f"--set={each}" for each in settings)]
    said = run("run", "nmo+bin+reconstruct", path, "-o", tmp_path / "flat", *flags)
    assert "1,000 traces in 10 × 10 × 5 × 4 bins, of which 6" in said
    run(
        "run",
        "nmo",
        tmp_path / "flat" / "survey.sgy",
        "-o",
        tmp_path / "out",
        f"--set=velocity={table}",
        "--set=inverse=true",
    )
    out = quatseis.read(tmp_path / "out" / "survey.sgy")
    (volume,) = quatseis.open(tmp_path / "out" / "survey.sgy", grid="iline,xline,offset,ep")
    assert volume.space == (10, 10, 5, 4) and volume.axes[3].values.tolist() == [0, 90, 180, 270]
    centres, spans = places(out)
    assert out.trace_count == 2000 and out.dead is None and out.components == ("X", "Y", "Z")
    np.testing.assert_allclose(
        centres, 4975 + 7975j + 25 * (out.header("xline") + 1j * out.header("iline")), atol=0.02
    )
    np.testing.assert_allclose(np.abs(spans), out.header("offset"), atol=0.02)
    truth, empty = earth(centres, spans), out.header("nhs") == 0
    assert (
        quality_db(truth, out.samples) > 16
        and quality_db(truth[:, empty], out.samples[:, empty]) > 15
    )
    run("run", "nmo+bin+stack", path, "-o", tmp_path / "stack", *flags[:-2])
    cube = quatseis.open(tmp_path / "stack" / "survey.sgy")[0]
    assert quality_db(earth(*places(cube), moveout=False), cube.samples.reshape(3, 100, -1)) > 10
    run(
        "figure",
        "bin",
        path,
        "-o",
        tmp_path / "fold.svg",
        "--viewer",
        "fold",
        *flags[:2],
        *flags[3:6],
    )
    assert "of the 2,000 bins are empty" in (tmp_path / "fold.svg").read_text()


def test_steps_say_which_headers_they_lack():
    for method, parameters, words in (
        ("nmo", {"velocity": 2000}, "needs offsets"),
        ("bin", {}, "sx, sy, gx, gy"),
    ):
        with pytest.raises(quatseis.DataError, match=words):
            quatseis.apply(method, np.ones((1, 9, 50)), DT, **parameters)


def test_the_low_fold_ends_of_a_line_are_stacked_and_bins_keep_their_numbers(tmp_path):
    shots, channels = (each.ravel() for each in np.indices((8, 16)))
    words = {"sx": 5000 + 25 * shots, "offset": 25 * channels, "cdp": 100 + 2 * shots + channels}
    words |= {"gx": words["sx"] + words["offset"], "fldr": 1 + shots // 2}
    samples = earth(np.full(128, 5000 + 8000j), words["offset"])[2]
    (path := tmp_path / "a.sgy").write_bytes(segy_bytes(samples, DT, words, []))
    flags = ["--gather-key", "midpoint", "--set=velocity=2000", "-o", str(tmp_path / "b")]
    assert CliRunner().invoke(app, ["run", "nmo+ssa+stack", str(path), *flags]).exit_code == 3
    assert quatseis.read(tmp_path / "b" / "a.sgy").header("cdp").tolist() == list(range(100, 130))
    assert len(quatseis.open(tmp_path / "b" / "a.sgy")) == 1
    binned = quatseis.apply("bin", quatseis.read(path), size=12.5, offset_step=25).before
    assert binned.header("cdp")[:, 0].tolist() == list(range(100, 130))
    with pytest.warns(quatseis.QuatseisWarning, match="cdp were numbered anew"):
        quatseis.apply("bin", quatseis.read(path), size=6.25, offset_step=25)


@pytest.mark.parametrize(("folds", "written"), [((2, 9), [2, 17]), ((9, 2, 9), [17, 2, 17])])
def test_a_gather_too_small_to_interpolate_goes_out_as_it_is(tmp_path, folds, written):
    words = {"fldr": np.repeat(1 + np.arange(len(folds)), folds)}
    samples = np.random.default_rng(0).standard_normal((sum(folds), 48))
    (path := tmp_path / "a.sgy").write_bytes(segy_bytes(samples, DT, words, []))
    flags = ["--gather-key", "fldr", "--set=iterations=1", "-o", str(tmp_path / "b")]
    assert CliRunner().invoke(app, ["run", "dl-interpolate", str(path), *flags]).exit_code == 3
    result = quatseis.read(tmp_path / "b" / "a.sgy")
    assert np.bincount(result.header("fldr").astype(int))[1:].tolist() == written


def test_stacking_a_shot_is_queried_and_an_empty_stack_is_dead(tmp_path):
    words = {"fldr": np.repeat([1, 2], 8), "cdp": np.arange(16)}
    samples = np.ones((16, 8)) * (words["fldr"] == 1)[:, None]
    (path := tmp_path / "shots.sgy").write_bytes(segy_bytes(samples, 0.004, words, []))
    said = run("run", "stack", path, "-o", tmp_path / "out")
    assert "gather_key=midpoint" in said and "First in fldr 1" in said
    assert quatseis.read(tmp_path / "out" / "shots.sgy").dead.tolist() == [[False, True]]
