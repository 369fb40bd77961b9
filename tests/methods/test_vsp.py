"""VSP steps, against wavefields and times that were traced through known layers."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import quatseis
from quatseis.cli.main import app
from quatseis.errors import NoPicksError
from quatseis.numerics.scores import quality_db
from quatseis.project.examples import write_example
from quatseis.synthetic import vsp
from raw_gathers import with_headers

pytestmark = pytest.mark.filterwarnings("ignore::quatseis.QuatseisWarning")
MD = 405 + 15.0 * np.arange(40)


def gather_of(samples, components=("R", "T", "Z"), **words):
    """Lengths are given in metres, and stored in centimetres."""
    scaled = {name: np.round(100 * np.asarray(each)) for name, each in words.items()}
    gather = with_headers(np.float32(samples), scalel=-100, scalco=-100, **scaled)
    return replace(gather, dt=vsp.DT, components=components)


def placed(case, samples=None, **more):
    words = {"gelev": -case.depths, "sx": 700, "gx": 1000 + case.east} | more
    return gather_of(case.recorded if samples is None else samples, **words)


def separated(data, **settings):
    dt = {"dt": vsp.DT} if isinstance(data, np.ndarray) else {}
    return quatseis.apply("vsp-separate", data, **dt, **settings)


@pytest.fixture(scope="module")
def deviated():
    return vsp.layered_vsp(2, 300, MD, is_deviated=True, length=600)


@pytest.mark.parametrize("picks", ["given", pytest.param("onset", marks=pytest.mark.slow)])
def test_upgoing_waves_come_from_under_the_downgoing(picks):
    case = vsp.zero_offset_vsp(7)
    result = separated(case.recorded, picks=case.picks if picks == "given" else picks)
    assert quality_db(case.upgoing, result.data) > 14
    np.testing.assert_allclose(result.data + result.extras["downgoing"], case.recorded, atol=1e-6)


@pytest.mark.slow
def test_levels_may_be_shuffled_uneven_repeated_dead_reversed_or_unpicked():
    case, rng = vsp.zero_offset_vsp(8), np.random.default_rng(0)
    rows = rng.permutation([*np.delete(np.arange(80), [9, 10, 33, 58]), *[40] * 6, 20])
    signs = np.where(rows == 50, -1, rows != 25)[:, None]
    picks = np.where(rows == 65, np.nan, case.picks[rows] + 0.014 * (rows == 14))
    gather = gather_of(signs * case.recorded[:, rows], ("Z",), gelev=-case.depths[rows])
    up = separated(gather, picks=picks).data
    assert quality_db(signs * case.upgoing[:, rows], up) > 13
    assert not up[:, rows == 25].any()


@pytest.mark.slow
def test_the_separation_turns_with_the_sensors(deviated):
    turn = Rotation.from_euler("zx", [40, 25], degrees=True).as_matrix()
    plain = separated(deviated.recorded, picks=deviated.picks).data
    turned = separated(np.tensordot(turn, deviated.recorded, 1), picks=deviated.picks).data
    assert quality_db(np.tensordot(turn, plain, 1), turned) > 60


@pytest.mark.slow
def test_p_and_s_are_told_apart_in_a_deviated_well_whose_z_counts_upwards(deviated):
    signs = np.array([1, 1, -1])[:, None, None]
    result = separated(placed(deviated, signs * deviated.recorded), picks=deviated.picks, waves="s")
    for name, least in {"up_p": 9, "up_s": 7, "down_p": 24, "down_s": 7}.items():
        assert quality_db(signs * deviated.fields[name], result.extras[name]) > least, name
    np.testing.assert_array_equal(result.data, result.extras["up_s"])


@pytest.mark.parametrize("source", ["coordinates", "survey", "both", "bearing", "measured"])
def test_times_are_made_vertical_however_the_well_is_described(deviated, source, tmp_path):
    (survey := tmp_path / "survey.csv").write_bytes(vsp.deviation_survey())
    words, settings = {
        "coordinates": ({}, {}),
        "survey": ({"gelev": -MD, "gx": 1000}, {"deviation": survey}),
        "both": ({}, {"deviation": survey}),
        "bearing": (
            {"gelev": 0, "sx": 0, "gx": 0},
            {"deviation": survey, "depths": MD, "source_offset": 300, "source_azimuth": 270},
        ),
        "measured": ({"gelev": MD}, {"depth": "gelev"}),
    }[source]
    settings |= {"picks": deviated.picks, "timing": "picks"}
    table = quatseis.apply("vsp-time-depth", placed(deviated, **words), **settings).extras
    np.testing.assert_allclose(table["md"], MD, atol=0.05)
    np.testing.assert_allclose(table["tvd"], deviated.depths, atol=0.05)
    np.testing.assert_allclose(table["owt"], vsp.vertical_times(deviated.depths), atol=4e-4)
    assert table["interval_velocity"][14] == pytest.approx(2550, rel=0.01)


def test_times_start_at_the_datum_and_depths_at_the_bushing(deviated):
    gather = placed(deviated, selev=150, sdepth=0, gelev=150 - deviated.depths)
    settings = {"datum": 100, "kelly_bushing": 160, "replacement_velocity": 1900}
    with pytest.warns(quatseis.QuatseisWarning, match="datum 100 m above sea level"):
        table = quatseis.apply("vsp-time-depth", gather, picks=deviated.picks, **settings).extras
    np.testing.assert_allclose(table["md"], MD + 10, atol=0.05)
    expected = vsp.vertical_times(deviated.depths) - 50 / 1900
    np.testing.assert_allclose(table["owt"], expected, atol=1e-3)


@pytest.mark.slow
def test_the_example_goes_to_checkshots_and_a_stack_that_holds_the_reflectivity(tmp_path):
    project = write_example("corridor", tmp_path, overwrite=False)
    app(["run", str(project), "-o", str(tmp_path / "out")], standalone_mode=False)
    (checkshots,) = (tmp_path / "out").glob("*checkshots.csv")
    assert checkshots.read_text().startswith("MD (m),OWT (s)\n")
    well = quatseis.read_well(time_depth=checkshots, deviation=project.with_name("deviation.csv"))
    md = np.array([500, 900, 1350])
    expected = 2 * vsp.vertical_times(well.depth_at(md))
    np.testing.assert_allclose(well.time_at(md), expected, atol=0.002)
    stack = quatseis.read(*(tmp_path / "out").glob("*_z*.sgy"))
    times, coefficients = (each[1:] for each in vsp.reflectivity())
    found = np.interp(times, stack.times, stack.samples[0, 0])
    assert (found / coefficients > 0.25).all() and (found / coefficients < 1.1).all()


@pytest.mark.slow
def test_deconvolution_makes_the_downgoing_wave_a_pulse_at_the_pick():
    case = vsp.zero_offset_vsp(3)
    picks = vsp.DT * np.round(case.picks / vsp.DT)
    down = separated(case.recorded, picks=picks, direction="down")
    traces = quatseis.apply("vsp-deconvolve", down).data[0]
    lags = down.gather.times - picks[:, None]
    np.testing.assert_allclose(traces[np.abs(lags) < 1e-6], 1, atol=0.02)
    assert np.abs(traces[np.abs(lags) > 0.08]).max() < 0.06


def test_the_corridor_keeps_what_follows_the_first_break_and_drops_later_multiples():
    picks, times = MD / 2000, vsp.DT * np.arange(600)
    events = (np.exp(-(((times - (at - picks[:, None])) / 0.008) ** 2)) for at in (0.7, 1.15))
    gather = gather_of(sum(events)[None], ("Z",), gelev=-MD)
    short, whole = (
        quatseis.apply("corridor-stack", gather, picks=picks, length=0.1, deepest=count).data[0, 0]
        for count in (0, 3)
    )
    assert short[350] == pytest.approx(1, abs=0.01) and abs(short[575]) < 1e-3
    assert whole[575] == pytest.approx(1, abs=0.01)


def test_what_is_missing_is_named_with_the_step_that_mends_it(deviated):
    picks, gather = deviated.picks, placed(deviated)
    angles = np.random.default_rng(0).uniform(0, 6, (len(MD), 1))
    radial, _, z = deviated.recorded[..., :300]
    spun = placed(deviated, [np.cos(angles) * radial, np.sin(angles) * radial, z])
    with pytest.raises(NoPicksError, match="first-breaks"):
        separated(gather)
    for method, data, settings, words in (
        ("vsp-separate", gather, {"waves": "p", "apply_to": ["z"]}, "vertical and a horizontal"),
        ("vsp-separate", spun, {"waves": "p"}, "rotate step"),
        ("vsp-separate", placed(deviated, gelev=0), {"waves": "p"}, "vsp-time-depth"),
        ("vsp-separate", placed(deviated, gelev=MD), {"waves": "p"}, "depth=gelev"),
        ("vsp-time-depth", placed(deviated, gelev=MD), {}, "depth=gelev"),
        ("vsp-time-depth", placed(deviated, sx=0, gx=9e5 + MD), {"source_offset": 9}, "azimuth"),
        ("vsp-deconvolve", gather, {}, "vsp-separate step"),
    ):
        with pytest.raises(quatseis.QuatseisError, match=words):
            quatseis.apply(method, data, picks=picks, **settings)
