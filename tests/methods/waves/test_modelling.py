"""model-shots, on a survey's traces and on regular spreads, from Python and in batches."""

import numpy as np
import pytest

import quatseis
from exact_waves import green, misfit
from quatseis.data.gather import Gather
from quatseis.errors import DataError, ParameterError, QuatseisWarning
from quatseis.framework.registry import all_methods
from quatseis.numerics.wavelets import ricker
from raw_gathers import with_headers
from segy_builder import build
from toy_jobs import TOYS

DT = 0.004
TIMES = DT * np.arange(200)
WAVELET = ricker(TIMES - 0.15, 10)
WATER = np.full((41, 21), 1500.0)


def traces(sx, gx, components=1, sdepth=30, gelev=-50, **words):
    blank = np.zeros((components, len(gx), len(TIMES)), np.float32)
    return with_headers(blank, sx=sx, gx=np.array(gx), sdepth=sdepth, gelev=gelev, **words)


def modelled(gather, model=WATER, **settings):
    settings = {"cell": 15, "wavelet": WAVELET} | settings
    return quatseis.apply("model-shots", gather, model=model, **settings)


def marine(properties=3):
    """100 m of water over rock, with the sea floor deeper on the right."""
    is_water = np.arange(20) < 5 + (np.arange(31)[:, None] > 20)
    layers = zip((1500, 0, 1000), (2400, 1300, 2100), strict=True)
    values = np.array([np.where(is_water, *pair) for pair in layers], np.float32)
    return Gather(values[:properties], 20.0, domain="depth")


def shot_over(model, **settings):
    return quatseis.apply("model-shots", model, **{"interval": DT, "shots": 3} | settings)


def test_each_trace_gets_the_greens_function_of_its_own_source_and_receiver():
    sx, gx = np.array([100, 517, 100, 517]), np.array([350, 33, 600, 200])
    gather = traces(sx, gx)
    result = modelled(gather)
    exact = [green(WAVELET, DT, np.hypot(offset, 20), 1500) for offset in gx - sx]
    assert misfit(result.data[0], np.array(exact)).max() < 0.01
    np.testing.assert_array_equal(result.gather.header("gx"), gx)


@pytest.mark.parametrize("start", [0, 0.12, -0.2])
def test_a_named_wavelet_peaks_at_time_zero_whenever_the_records_start(start):
    blank = traces(100, [500, 550])
    gather = Gather(blank.samples, DT, start, headers=blank.headers)
    longer = green(ricker(DT * np.arange(400) - 0.4, 10), DT, np.hypot(400, 20), 1500)
    exact = longer[round((0.4 + start) / DT) :][:200]
    assert misfit(modelled(gather, 1500, wavelet="ricker:10").data[0, 0], exact) < 0.01


def test_components_record_what_their_names_say():
    pressure, x, y, z = modelled(traces(0, [480, 481], 4, 10, -290)).data[:, 0]
    impedance = 1500 * 1000 * np.hypot(480, 280)
    assert misfit(x, 480 * pressure / impedance) < 0.04
    assert misfit(z, 280 * pressure / impedance) < 0.04
    assert not y.any()
    chosen = modelled(traces(0, [480, 481], 1, 10, -290), record="z").data[0, 0]
    assert misfit(chosen, z) < 1e-4


def test_a_well_straight_under_its_source_needs_no_width():
    depths = np.array([200, 300, 400])
    result = modelled(traces(0, [0, 0, 0], gelev=-depths), 1500)
    exact = [green(WAVELET, DT, depth - 30, 1500) for depth in depths]
    assert misfit(result.data[0], np.array(exact)).max() < 0.01


def test_leaving_out_what_cannot_be_reached_changes_nothing():
    rng = np.random.default_rng(0)
    model = np.repeat(rng.uniform(1500, 1700, (40, 12)), 8, axis=0)
    alone = modelled(traces(2400, [2300, 2600]), model, snapshots=2)
    with_ends = modelled(traces([2400, 2400, 0, 4700], [2300, 2600, 0, 4700]), model)
    assert len(alone.extras["wavefield_x"]) < len(model)
    assert misfit(alone.data[0], with_ends.data[0, :2]).max() < 0.005


def test_the_shots_of_an_oblique_line_share_one_origin(tmp_path):
    model = np.linspace(1500, 2500, 41)[:, None] * np.ones(12)
    shot, along = np.repeat([0, 1], 3), np.array([0, 100, 200, 400, 500, 600])
    sx = np.array([50, 450])[shot]
    words = {"sx": 0.6 * sx, "sy": 0.8 * sx, "gx": 0.6 * along, "gy": 0.8 * along}
    words = {name: np.round(values).astype(int) + 5000 for name, values in words.items()}
    path = build(tmp_path / "a.sgy", np.ones((6, 200)), fldr=shot + 1, gelev=-50, **words)
    result = modelled(quatseis.open(path), model)
    assert misfit(result.data, modelled(traces(sx, along, sdepth=0), model).data).max() < 0.005


def test_a_regular_spread_equals_modelling_on_its_own_headers():
    result = shot_over(marine(), spread="ocean-bottom", free_surface=True, wavelet="ricker:5")
    gather = result.gather
    assert gather.components == ("P", "X", "Z") and gather.domain == "time"
    assert set(gather.positions.length_m("gelev")) == {-90, -110}
    assert set(gather.positions.points("s").real) == {100, 300, 500}
    again = modelled(gather, marine(), cell=20, free_surface=True, wavelet="ricker:5")
    np.testing.assert_array_equal(again.data, result.data)


def test_a_node_on_the_sea_floor_reads_the_same_on_a_finer_grid():
    settings = {"spread": "ocean-bottom", "receiver_range": (50, 250), "receiver_spacing": 100}
    settings |= {"wavelet": "ricker:4", "preview": 2, "duration": 0.8}
    coarse, fine = (shot_over(marine(), refine=refine, **settings).data for refine in (3, 5))
    assert misfit(coarse[:, :2], fine[:, :2]).max() < 0.04


def test_a_well_and_a_rolling_spread_lie_where_they_were_asked_to():
    well = shot_over(marine(1), spread="well", well_x=330, receiver_range=(100, 300), preview=1)
    assert set(well.gather.positions.points("g").real) == {330}
    np.testing.assert_allclose(-well.gather.positions.length_m("gelev"), np.arange(100, 301, 20))
    rolling = shot_over(marine(1), max_offset=140).gather
    assert np.abs(rolling.header("offset")).max() == 140
    np.testing.assert_array_equal(np.bincount(rolling.header("fldr")), [0, 13, 15, 13])
    np.testing.assert_array_equal(rolling.header("tracl"), np.arange(1, 42))


def test_files_get_every_shot_whichever_is_previewed(tmp_path):
    quatseis.write(marine(1), tmp_path / "model.sgy")
    survey, settings = quatseis.open(tmp_path / "model.sgy"), {"shots": 3, "interval": DT}
    (path,) = quatseis.run("model-shots", survey, tmp_path / "out", preview=2, **settings)
    shots = quatseis.open(path)
    assert [each.label for each in shots] == ["fldr 1", "fldr 2", "fldr 3"]
    assert (shots[0].domain, shots[0].quantity, shots[0].dt) == ("time", None, DT)
    written = np.concatenate([each.samples for each in shots], axis=1)
    np.testing.assert_array_equal(written, shot_over(survey[0]).data)


def test_a_later_step_that_takes_the_whole_survey_gets_every_shot(tmp_path, monkeypatch):
    monkeypatch.setitem(all_methods(), "toy-sum", TOYS["toy-sum"])
    quatseis.write(marine(1), tmp_path / "model.sgy")
    settings = {"shots": 3, "interval": DT, "preview": 2, "output": "fold"}
    fold = quatseis.apply("model-shots+toy-sum", quatseis.open(tmp_path / "model.sgy"), **settings)
    assert (fold.data == 3).all()


def test_snapshots_hold_what_a_receiver_records():
    model = WATER + 3000 * (np.arange(21) > 18)
    result = modelled(traces(150, [450, 465], gelev=-60), model, snapshots=20)
    extras = result.extras
    filmed = extras["wavefield"][:, 0, 30, 4] * extras["wavefield_unit"][:, 0]
    recorded = np.interp(extras["wavefield_times"], TIMES, result.data[0, 0])
    assert len(filmed) > 17 and misfit(filmed, recorded) < 0.15


def test_dispersion_is_pointed_out_and_the_remedy_cures_it():
    gather, exact = traces(0, [570, 600]), green(WAVELET, DT, np.hypot(600, 20), 1500)
    with pytest.warns(QuatseisWarning, match="needs 15 m. Set refine=2"):
        coarse = modelled(gather, WATER[:21], cell=30)
    assert misfit(coarse.data[0, 1], exact) > 0.1
    assert misfit(modelled(gather, WATER[:21], cell=30, refine=2).data[0, 1], exact) < 0.01


def test_refining_makes_no_slow_shear_waves_at_the_sea_floor(recwarn):
    shot_over(marine(), wavelet="ricker:10", refine=2, preview=1, duration=0.1)
    assert not [each for each in recwarn if "dispersion" in str(each.message)]


@pytest.mark.parametrize(
    ("gather", "settings", "message"),
    [
        (traces(0, [0, 0], sdepth=0, gelev=0), {}, "geometry step"),
        (traces(0, [100, 900]), {}, "does not cover"),
        (traces(0, [100, 200], gelev=-900), {}, "deeper model"),
        (traces(0, [100, 200], sdepth=0), {"free_surface": True}, "makes no waves"),
        (traces(0, [100, 200], gelev=0), {"free_surface": True}, "only vertical motion"),
        (traces(0, [100, 200]), {"physics": "elastic"}, "vp_vs=1.8"),
        (traces(0, [100, 200]), {"cell": 200}, "too coarse"),
        (traces(0, [100, 200]), {"record": "x,z"}, "one of p, x and z for each"),
        (traces(0, [100, 200]), {"model": None}, "has no model"),
        (marine(), {}, "model=none"),
    ],
)
def test_an_impossible_survey_is_refused(gather, settings, message):
    with pytest.raises((DataError, ParameterError), match=message):
        modelled(gather, **settings)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"shot_range": (0, 601)}, "Give 0 to 600 m"),
        ({"source_depth": 500}, "Give 0 to 380 m"),
        ({"spread": "ocean-bottom", "depth": 60}, "no sea floor"),
        ({"receiver_range": (0, 100), "max_offset": 50}, "Shot 2 has no receiver"),
        ({"duration": 900}, "Change duration or interval"),
        ({"duration": 260, "refine": 64, "preview": 1}, "Use larger cells"),
    ],
)
def test_an_impossible_spread_is_refused(settings, message):
    with pytest.raises(ParameterError, match=message):
        shot_over(marine(1), **settings)
