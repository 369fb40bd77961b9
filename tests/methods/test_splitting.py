"""Shear-wave splitting and Alford rotation, against layers that are known."""

import csv
from dataclasses import replace

import numpy as np
import pytest

import quatseis
from quatseis.formats.segy.create import segy_bytes
from quatseis.methods.splitting.findings import Findings
from quatseis.methods.splitting.recordings import OneSource
from quatseis.methods.splitting.surface import Surface
from quatseis.methods.splitting.windows import Spectra, Window
from quatseis.numerics.scores import quality_db
from quatseis.project.examples import write_example_data
from quatseis.synthetic.splitting import AZIMUTHS, DT, LAYERS, WINDOWS, Layer, split_gather

CASE, CLEAN = split_gather(3), split_gather(3, -200)
MATRIX = split_gather(1, azimuths=np.zeros(4), shear_sources="reflected").recorded
TOP, UNSPLIT = LAYERS[:1], (Layer(30, 0, WINDOWS[0]),)
RING = {
    "gx": 9000,
    "gy": 7000,
    "sx": np.round(9000 - 1000 * np.sin(np.radians(AZIMUTHS))),
    "sy": np.round(7000 - 1000 * np.cos(np.radians(AZIMUTHS))),
}


def split(samples, **settings):
    settings = {"windows": WINDOWS, "azimuths": AZIMUTHS} | settings
    return quatseis.apply("splitting", samples, DT, **settings)


def assert_layers(result):
    np.testing.assert_allclose(result.extras["fast_azimuth"], [30, 75], atol=2)
    np.testing.assert_allclose(result.extras["delay"], [0.008, 0.012], atol=5e-4)


def saved(folder, named, words):
    for name, traces in named.items():
        (folder / f"{name}.sgy").write_bytes(segy_bytes(np.float32(traces), DT, words, []))
    return [folder / f"{name}.sgy" for name in named]


def test_the_surface_is_the_transverse_energy_after_a_literal_correction():
    window = Window(np.full(12, 150.0), np.full(12, 400.0))
    spectra = Spectra.of(CASE.recorded, np.radians(AZIMUTHS), window, False)
    (radial, transverse), turn = spectra.values, 1.1 - spectra.azimuths[:, None]
    c, s = np.cos(turn), np.sin(turn)
    slow = (c * transverse - s * radial) * np.exp(2.7j * spectra.radians)
    literal = np.sum(np.abs(s * (c * radial + s * transverse) + c * slow) ** 2)
    assert Surface(spectra, OneSource()).misfit(1.1, 2.7).item() == pytest.approx(literal)


def test_both_layers_are_found_and_each_is_taken_off_only_below_its_top():
    assert_layers(result := split(CASE.recorded))
    assert (result.extras["energy_after"] < 0.6 * result.extras["energy_before"]).all()
    assert quality_db(CLEAN.truth, split(CLEAN.recorded).data) > 40


def test_a_delay_that_grows_is_found_at_the_base_of_its_layer():
    case = split_gather(2, -200, grows=True)
    assert_layers(result := split(case.recorded, grows=True))
    assert quality_db(case.truth, result.data) > 28


def test_the_fast_and_slow_components_differ_by_each_layers_own_delay():
    result = split(CLEAN.recorded, output="fast-slow")
    assert result.gather.components == ("S1", "S2")
    for (azimuth, delay, _), part in zip(LAYERS, (slice(150, 400), slice(450, 750)), strict=True):
        turn, wave = np.radians(azimuth - AZIMUTHS)[:, None], CLEAN.truth[0]
        wanted = [np.cos(turn) * wave, -np.sin(turn) * np.roll(wave, round(delay / DT), axis=-1)]
        assert quality_db(np.array(wanted)[..., part], result.data[..., part]) > 35


def test_two_layers_stay_two_when_the_step_is_limited_to_two_components():
    result = split(np.concatenate([CLEAN.recorded, CLEAN.recorded[:1]]), apply_to="horizontals")
    assert result.extras["fast_azimuth"] == pytest.approx([30, 75], abs=0.5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("example", "method", "codes"),
    [
        ("splitting", "rotate+splitting", {"S1": 301, "S2": 302}),
        ("alford", "alford", {"S11": 311, "S12": 312, "S21": 321, "S22": 322}),
    ],
)
def test_fast_and_slow_traces_are_exported_under_their_own_names(example, method, codes, tmp_path):
    project = write_example_data(example, tmp_path, False)
    settings = {"windows": WINDOWS, "output": "fast-slow"}
    settings |= {"angle": "coordinates"} if "rotate" in method else {}
    written = quatseis.run(method, quatseis.open(*project.paths), tmp_path / "out", **settings)
    gather = quatseis.open(*(path for path in written if path.suffix == ".sgy"))[0]
    found = [table.values("trid")[0] for table in gather.headers]
    assert dict(zip(gather.components, found, strict=True)) == codes


def test_known_layers_are_applied_whatever_the_noise():
    noisy = split_gather(3, 30).recorded
    known = {"fast_azimuth": (30, 75), "delay": (0.008, 0.012)}
    wave = split(noisy, **known).data - split(noisy - CLEAN.recorded, **known).data
    assert quality_db(CLEAN.truth, wave) > 40


@pytest.mark.parametrize(
    "settings",
    [
        {"windows": "0.3:0.8, 0.9:1.5", "azimuths": ",".join(map(str, AZIMUTHS))},
        {"windows": "(0.9, 1.5), (0.3, 0.8)", "azimuths": list(AZIMUTHS - 360)},
        {"windows": np.array(WINDOWS), "azimuths": None, "azimuth": AZIMUTHS},
        {"windows": "0.3-0.8", "drawn": "2:9,0.9:1.5"},
    ],
)
def test_windows_and_azimuths_as_people_give_them(settings):
    settings = {"azimuths": AZIMUTHS} | settings
    given = {name: value for name, value in settings.items() if value is not None}
    assert_layers(quatseis.apply("splitting", CASE.recorded, DT, **given))


def test_azimuths_come_from_coordinates_or_a_word_and_components_by_name(tmp_path):
    named = {"t": CASE.recorded[1], "z": CASE.truth[0], "r": CASE.recorded[0]}
    gather = quatseis.read(*saved(tmp_path, named, RING | {"cdpt": 10 * AZIMUTHS}))
    assert_layers(result := quatseis.apply("splitting", gather, windows=WINDOWS))
    assert_layers(quatseis.apply("splitting", gather, windows=WINDOWS, azimuths="cdpt/10"))
    vertical = [name.lower() for name in gather.components].index("z")
    np.testing.assert_array_equal(result.data[vertical], gather.samples[vertical])


def test_east_and_north_are_refused_until_rotate_has_turned_them(tmp_path):
    compass = (CASE.recorded[0] + 1j * CASE.recorded[1]) * np.exp(1j * np.radians(AZIMUTHS))[
        :, None
    ]
    gather = quatseis.read(*saved(tmp_path, {"e": compass.imag, "n": compass.real}, RING))
    with pytest.raises(quatseis.QuatseisError, match="rotate step") as refusal:
        quatseis.apply("splitting", gather, windows=WINDOWS)
    ((method, settings),) = refusal.value.remedies[0].insert
    assert_layers(quatseis.apply(f"{method}+splitting", gather, windows=WINDOWS, **settings))


def test_a_transverse_on_the_other_side_is_noticed_and_can_be_declared():
    mirrored = CASE.recorded * [[[1]], [[-1]]]
    with pytest.warns(quatseis.QuatseisWarning, match="other side of R"):
        split(mirrored, windows=WINDOWS[0])
    result = split(mirrored, transverse="anticlockwise")
    np.testing.assert_allclose(result.data, split(CASE.recorded).data * [[[1]], [[-1]]])


@pytest.mark.parametrize(
    ("kind", "said"),
    [
        ({"azimuths": [30] * 3}, "along the fast or the slow axis"),
        ({"azimuths": [120], "noise_db": -200}, "along the fast or the slow axis"),
        ({"layers": UNSPLIT}, "no splitting shows"),
        ({"noise_db": 60}, "stands above the noise"),
        ({"misorientation": -AZIMUTHS}, "rotate step"),
        ({"layers": UNSPLIT, "azimuths": [0] * 4, "misorientation": 12}, "point astray"),
        ({"azimuths": [75] * 20, "coloured": True, "noise_db": 0}, "other waves may be its cause"),
        ({"bandwidth": 0.7, "coloured": True, "noise_db": -3}, "skips a cycle"),
        ({"layers": (Layer(30, 0.043, WINDOWS[0]),)}, "Raise max_delay"),
    ],
)
def test_what_cannot_be_decided_is_said_and_left_alone(kind, said):
    case = split_gather(5, **{"layers": TOP} | kind)
    with pytest.warns(quatseis.QuatseisWarning, match=said):
        result = split(case.recorded, windows=WINDOWS[0], azimuths=case.azimuths)
    assert np.isnan([result.extras["fast_azimuth"], result.extras["delay"]]).all()
    np.testing.assert_array_equal(result.data, np.float32(case.recorded))


def test_a_trace_with_a_dead_radial_is_left_out():
    samples = CASE.recorded.copy()
    samples[0, 4] = 0
    with pytest.warns(quatseis.QuatseisWarning, match="Traces 5 lack"):
        assert_layers(result := split(samples))
    assert not result.data[0, 4].any()


@pytest.mark.slow
def test_the_confidence_region_holds_the_truth_and_is_no_wider_than_it_need_be():
    misses = []
    for seed in range(30):
        case = split_gather(seed, layers=TOP, azimuths=AZIMUTHS[:6], coloured=True)
        result = split(case.recorded, windows=WINDOWS[0], azimuths=case.azimuths)
        found = result.gather.attached(Findings).layers[0].found
        at_truth, least = np.interp(4, found.delays, found.misfit[30]), found.misfit.min()
        misses.append((at_truth - least) / (found.level - least))
    assert np.mean(np.array(misses) <= 1) >= 0.85 and np.mean(misses) > 0.1


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"windows": (300, 800)}, "runs from 0 to 1.598 s"),
        ({"windows": (0.3, 0.8, 0.9)}, "a start and a later end"),
        ({"azimuths": AZIMUTHS[:5]}, "each of the 12 traces"),
        ({"azimuths": "coordinates"}, "geometry step"),
        ({"delay": 0.01}, "each delay its fast_azimuth"),
    ],
)
def test_bad_settings_are_refused_with_their_remedy(settings, said):
    with pytest.raises(quatseis.QuatseisError, match=said):
        split(CASE.recorded, **settings)


@pytest.mark.slow
def test_a_batch_writes_a_table_by_gather(tmp_path):
    survey = quatseis.open(
        *write_example_data("splitting", tmp_path, False).paths, gather_key="tracf"
    )
    written = quatseis.run("splitting", survey, tmp_path / "out", windows=WINDOWS, jobs=1)
    (table,) = (path for path in written if path.name.endswith("splitting.csv"))
    rows = [row for row in csv.DictReader(table.read_text().splitlines()) if row["layer"] == "2"]
    assert [row["gather"] for row in rows] == [f"tracf {n}" for n in range(1, 6)]
    found = [float(row["fast_azimuth_deg"]) for row in rows]
    np.testing.assert_allclose(found, 75 + 8 * np.arange(5), atol=2)


@pytest.mark.parametrize("waves", ["reflected", "direct"])
def test_alford_strips_layers_from_waves_that_cross_them_twice_or_once(waves):
    case = split_gather(1, -200, azimuths=np.zeros(2), shear_sources=waves)
    settings = {"windows": WINDOWS, "waves": waves}
    assert_layers(result := quatseis.apply("alford", case.recorded, DT, **settings))
    assert result.extras["energy_after"].max() < 1e-4 < 0.05 < result.extras["energy_before"].min()
    corrected = quatseis.apply("alford", case.recorded, DT, output="corrected", **settings)
    assert quality_db(case.truth, corrected.data) > 40


@pytest.mark.filterwarnings("ignore::quatseis.QuatseisWarning")
def test_alford_by_a_given_angle_is_the_literal_rotation():
    c, s = np.cos(np.radians(110)), np.sin(np.radians(110))
    turn, matrix = np.array([[c, s], [-s, c]]), MATRIX.reshape(2, 2, 4, -1)
    literal = np.einsum("as,br,srxt->abxt", turn, turn, matrix).reshape(MATRIX.shape)
    result = quatseis.apply("alford", MATRIX, DT, fast_azimuth=110)
    assert quality_db(literal, result.data) > 100


def test_alford_takes_the_second_source_in_every_form(tmp_path):
    wanted = quatseis.apply("alford", MATRIX, DT, windows=WINDOWS).data
    first, second = MATRIX[:2], MATRIX[2:]
    named = dict(zip(("a_yy", "a_xy", "a_xx", "a_yx"), MATRIX[[3, 1, 0, 2]], strict=True))
    opened = quatseis.read(*saved(tmp_path, named, {"cdp": np.arange(1, 5)}))
    halves = np.concatenate([first, second], axis=1)
    words = {"ep": np.repeat([7, 9], 4)}
    by_word = quatseis.read(*saved(tmp_path, {"x": halves[0], "y": halves[1]}, words))
    words = {"cdp": np.tile(np.arange(1, 5), 2), "trid": np.repeat([14, 13], 4)}
    one, two = saved(tmp_path, {"one": np.vstack(first), "two": np.vstack(second)}, words)
    forms = [
        (opened, {}),
        (MATRIX.reshape(2, 2, 4, -1), {}),
        (first, {"second": second}),
        (quatseis.read(one), {"second": two}),
        (halves, {"sources": "halves"}),
        (np.stack([first, second], axis=2).reshape(2, 8, -1), {"sources": "alternate"}),
        (by_word, {"sources": "ep"}),
    ]
    for samples, settings in forms:
        result = quatseis.apply("alford", samples, DT, windows=WINDOWS, **settings)
        assert result.gather.components == ("S11", "S12", "S21", "S22")
        np.testing.assert_array_equal(result.data, wanted)
    with pytest.raises(quatseis.QuatseisError, match="give the other source's file as second"):
        quatseis.apply("alford", first, DT)
    with pytest.raises(quatseis.QuatseisError, match="differ in their traces or times"):
        quatseis.apply("alford", by_word, second=replace(by_word, dt=2 * DT))
