from dataclasses import replace

import numpy as np
import pytest

import quatseis
from quatseis.framework.marks import trace_ids
from quatseis.methods.raw.declaration import FLAGS
from quatseis.numerics.scores import quality_db
from quatseis.project.recipe import Recipe, Step
from quatseis.project.storage import load_preset, save_preset
from quatseis.synthetic.events import add_noise, plane_waves, render
from quatseis.synthetic.spinning_vsp import DT as VSP_DT
from quatseis.synthetic.spinning_vsp import spinning_vsp, spinning_vsp_files
from quatseis_resources import FOLDER
from raw_gathers import DT, run, shot, with_headers
from segy_builder import noise

VSP = spinning_vsp()
SPINNING = quatseis.Gather(VSP.recorded, VSP_DT, label="fldr 1")


def turned_by(angles, truth):
    return (np.asarray(angles) - truth + 180) % 360 - 180


def test_picks_follow_the_first_arrival_with_its_statics_and_not_a_stronger_one():
    times = 0.2 + 0.004 * np.arange(50) + np.random.default_rng(1).normal(0, 0.008, 50)
    signs = np.where(np.arange(50) % 9, 1.0, -1.0)[None]
    clean = render([(times, signs, 25.0), (times + 0.3, 3 * signs, 25.0)], 250, DT)
    samples = clean + 0.03 * noise(1, 50, 250)
    samples[:, 20], samples[:, 33] = 0, noise(250)
    errors = quatseis.apply("first-breaks", samples, DT).extras["picks"] - times
    assert np.isnan(errors[20]) and abs(errors[33] + 0.025) < 0.035
    errors = np.delete(errors, [20, 33])
    assert -0.035 < errors.mean() < -0.015 and errors.std() < 0.002


def test_picks_are_corrected_by_hand_in_their_own_gather_and_reach_later_steps(tmp_path):
    marks = {"fldr 1": [[3, 0.5], [4, None]], "fldr 2": [[5, 0.6]]}
    step = Step.of("first-breaks", {"corrections": marks})
    result = run(SPINNING, step, "bandpass")
    picks = result.gather.picks
    assert picks[3] == 0.5 and np.isnan(picks[4]) and np.ptp((picks - VSP.arrivals)[5:]) < 0.003
    np.testing.assert_array_equal(result.outcomes[0].gather.samples, VSP.recorded)
    assert step.describe() == "first-breaks picks=auto corrections=(3 marked)"
    save_preset(Recipe(steps=(step,)), tmp_path / "a.qflow")
    assert load_preset(tmp_path / "a.qflow").steps == (Step.of("first-breaks"),)


def test_ground_roll_ten_times_as_strong_does_not_draw_the_picks():
    times, onsets = DT * np.arange(500), 0.1 + 0.012 * np.arange(40)

    def arrival(starts, hertz):
        age = np.maximum(times - starts[:, None], 0) * hertz
        return 6 * age * np.exp(-2.2 * age) * np.sin(2 * np.pi * age)

    record = arrival(onsets, 30) + 10 * arrival(4 * onsets - 0.2, 10) + 0.02 * noise(1, 40, 500)
    picks = quatseis.apply("first-breaks", record, DT).extras["picks"]
    np.testing.assert_allclose(picks, onsets, atol=0.012)
    with pytest.warns(quatseis.QuatseisWarning, match="leap by 812 ms after trace 30"):
        quatseis.apply("first-breaks", record, DT, picks=onsets + 0.8 * (np.arange(40) >= 30))


def test_neither_a_mute_nor_a_faint_earlier_shot_draws_the_picks():
    onsets, ones = 0.5 + 0.008 * np.arange(40), np.ones((1, 40))
    record = render([(onsets, ones, 30), (onsets - 0.25, 0.03 * ones, 30)], 300, DT)
    record = (record + 0.01 * noise(1, 40, 300)) * (np.arange(300) > 25)
    picks = quatseis.apply("first-breaks", record, DT).extras["picks"]
    np.testing.assert_allclose(picks, onsets - 0.02, atol=0.015)


def test_picks_come_from_a_header_word():
    gather = with_headers(noise(1, 3, 100), laga=[100, 0, 250])
    picks = quatseis.apply("first-breaks", gather, picks="laga").extras["picks"]
    np.testing.assert_allclose(picks, [0.1, np.nan, 0.25])


@pytest.mark.parametrize(("word", "first"), [("laga", 0.1), ("laga/5", 0.2)])
def test_the_time_scalar_applies_unless_a_divisor_is_given(word, first):
    gather = with_headers(noise(1, 2, 100), laga=[1000, 1500], sctrh=[-10, -10])
    picks = quatseis.apply("first-breaks", gather, picks=word).extras["picks"]
    np.testing.assert_allclose(picks, [first, 1.5 * first])


def test_a_rotation_is_a_complex_phase_and_leaves_pressure_alone():
    tenths = np.array([0, 300, 900, 2255])
    gather = with_headers(noise(4, 4, 30), tstat=tenths)
    result = run(gather, ("rotate", {"angle": "tstat/10"}))
    (p, x, y, z), out = gather.samples, result.gather.samples
    expected = (x + 1j * y) * np.exp(-1j * np.radians(tenths / 10))[:, None]
    np.testing.assert_allclose(out[1] + 1j * out[2], expected, atol=1e-5)
    np.testing.assert_array_equal(out[[0, 3]], [p, z])
    assert result.gather.components == ("P", "R", "T", "Z")
    assert result.extra("trid").tolist() == [11, 17, 16, 15]


@pytest.mark.parametrize(
    ("names", "heading", "axes"),
    [
        (("E", "N"), "auto", [(1, 0), (0, 1)]),
        (("X", "Y"), 0, [(0, 1), (1, 0)]),
        (("X", "Y"), "auto", [(1, 0), (0, -1)]),
    ],
)
def test_the_coordinates_turn_motion_away_from_the_source_into_positive_radial(
    names, heading, axes
):
    east, north = 100 * np.arange(-3, 4), np.full(7, 200)
    away = np.stack([east, north]) / np.hypot(east, north)
    samples = (np.array(axes) @ away)[..., None] * np.ones(5)
    gather = with_headers(samples, names, sx=1000, sy=50, gx=1000 + east, gy=50 + north)
    radial, transverse = quatseis.apply("rotate", gather, angle="coordinates", heading=heading).data
    np.testing.assert_allclose([radial - 1, transverse], 0, atol=1e-6)


def test_the_first_arrival_gives_the_tools_azimuth_and_the_rays_tilt():
    result = run(SPINNING, "first-breaks", ("rotate", {"tilt": True}))
    assert np.sqrt(np.mean(turned_by(result.extra("azimuth"), VSP.azimuths) ** 2)) < 2
    assert np.abs(result.extra("tilt") - np.degrees(np.arctan2(700, VSP.depths))).mean() < 1
    peaks = result.gather.samples[:, range(96), np.round(VSP.arrivals / VSP_DT).astype(int)]
    assert np.abs(peaks[:2]).mean() < 0.05 * peaks[2].mean()
    upwards = quatseis.apply("rotate", SPINNING, picks="auto", arrives="upwards")
    assert np.abs(turned_by(upwards.extras["azimuth"], VSP.azimuths + 180)).max() < 6


def test_a_script_can_give_an_angle_for_each_trace_or_one_for_all():
    turned = quatseis.apply("rotate", SPINNING, angle=VSP.azimuths).data
    np.testing.assert_allclose(turned, VSP.oriented, atol=1e-6)
    opposite = quatseis.apply("rotate", SPINNING, angle=np.float32(180)).data
    np.testing.assert_array_equal(opposite[:2], -VSP.recorded[:2])


def test_the_radial_does_not_flip_where_the_ray_turns_upwards():
    incidence, azimuths = np.radians(np.linspace(40, 115, 60)), VSP.azimuths[:60]
    level = np.sin(incidence) * np.exp(1j * np.radians(azimuths))
    motion = np.stack([level.real, level.imag, np.cos(incidence)])
    samples = add_noise(render([(np.linspace(0.2, 0.4, 60), motion, 25.0)], 200, DT), 10)
    found = quatseis.apply("rotate", samples, DT, picks="auto").extras["azimuth"]
    assert np.abs(turned_by(found, azimuths)).max() < 6


def test_two_components_turn_in_their_own_plane():
    level = quatseis.apply("rotate", VSP.recorded[:2], VSP_DT, picks="auto").extras["azimuth"]
    errors = turned_by(level, VSP.azimuths)
    assert np.abs(turned_by(errors, errors[0])).max() < 8
    upright = with_headers(noise(2, 3, 20), ("X", "Z"))
    result = run(upright, ("rotate", {"angle": 90}))
    np.testing.assert_allclose(result.gather.samples, upright.samples[::-1] * [[[1]], [[-1]]])
    assert result.gather.components == ("R", "Z")


def test_a_trace_that_lacks_a_horizontal_is_not_turned_into_two_wrong_ones():
    result = run(SPINNING, ("edit-traces", {"traces": "y:5"}), ("rotate", {"angle": 30}))
    assert np.argwhere(result.gather.dead).tolist() == [[0, 4], [1, 4]]
    assert not result.gather.samples[:2, 4].any() and "killed too: 5." in result.notices[-1]


@pytest.mark.parametrize("offsets", [[-20, -10, 0, 10, 20], [20, 10, 1, 10, 20]])
def test_one_side_of_the_spread_is_reversed_on_the_horizontals(offsets):
    gather = with_headers(np.ones((3, 5, 4)), offset=offsets)
    signs = quatseis.apply("reverse", gather, side="negative", traces="z:5").data[..., 0]
    assert signs.tolist() == [[-1, -1, 1, 1, 1], [-1, -1, 1, 1, 1], [1, 1, 1, 1, -1]]
    signs = quatseis.apply("reverse", gather, traces=[2, 4], components="Y").data[..., 0]
    assert np.argwhere(signs < 0).tolist() == [[1, 1], [1, 3]]


def spoilt():
    samples = shot()
    samples[0, 5], samples[1, 15] = 0, 0.01 * samples[1, 15]
    samples[2, 25] += noise(250)
    samples[2, [35, 50, 51]] *= -1
    return quatseis.Gather(samples, DT, label="a")


def test_bad_traces_are_flagged_and_left_as_they_are():
    result = run(spoilt(), "edit-traces")
    flags = result.extra("flags")
    assert {(c, at): FLAGS[flags[c, at]] for c, at in np.argwhere(flags)} == {
        (0, 5): "dead",
        (1, 15): "weak",
        (2, 25): "noisy",
        **dict.fromkeys([(2, 35), (2, 50), (2, 51)], "reversed"),
    }
    np.testing.assert_array_equal(result.gather.samples, spoilt().samples)
    assert "weak Y:16; noisy Z:26" in result.notices[0] and result.gather.dead is None
    mended = quatseis.apply("reverse", spoilt(), flagged=True).data
    np.testing.assert_array_equal(mended[2, 30:], shot()[2, 30:])


def test_traces_are_killed_by_kind_by_number_and_by_mark():
    settings = {
        "kill": "weak,noisy",
        "traces": "x:2-3",
        "killed": '{"a": [[-1, 9]], "b": [[0, 0]]}',
    }
    result = run(spoilt(), ("edit-traces", settings), "qssa")
    expected = [[0, 1], [0, 2], [0, 9], [1, 9], [1, 15], [2, 9], [2, 25]]
    assert np.argwhere(result.extra("killed")).tolist() == expected
    assert np.argwhere(result.gather.dead).tolist() == expected
    assert not result.gather.samples[result.gather.dead].any()


def follow(gather, advice, method):
    return run(gather, *advice.remedy.insert, (method, advice.remedy.change))


def test_a_nearly_dead_trace_is_not_revived_silently():
    (advice,) = run(spoilt(), "ssa").outcomes[0].advice
    assert "(Y:16)" in advice.message
    assert not follow(spoilt(), advice, "ssa").gather.samples[1, 15].any()


def test_a_spinning_tool_is_noticed_and_the_remedy_works():
    outcome = run(SPINNING, "qssa").outcomes[0]
    (advice,) = outcome.advice
    mended = follow(SPINNING, advice, "qssa")
    assert advice.message in outcome.notices and not mended.outcomes[-1].advice
    oriented = run(replace(SPINNING, samples=VSP.oriented), "qssa")
    scores = [quality_db(VSP.truth, each.gather.samples) for each in (mended, oriented)]
    assert scores[0] > scores[1] - 1 and not oriented.notices
    assert not run(SPINNING, "ssa").notices


@pytest.mark.parametrize(
    ("units", "balance"), [((1, 0.05, 1), "components"), ((500, 1, 1, 1), "pressure")]
)
def test_a_far_weaker_component_is_noticed(units, balance):
    samples = shot()[[2, 0, 1, 2][-len(units) :]] * np.float32(units)[:, None, None]
    gather = quatseis.Gather(samples, DT)
    (advice,) = run(gather, "qssa").outcomes[0].advice
    assert advice.remedy.change == {"balance": balance} and "Crosstalk" in advice.message
    assert not follow(gather, advice, "qssa").notices
    assert "Crosstalk" not in run(gather, "vssa").notices[0]


def test_good_data_draws_no_warning(demo_files):
    demo = quatseis.open(*demo_files)[0]
    for gather in (
        demo,
        with_headers(noise(3, 40, 100)),
        with_headers(plane_waves((30,), 200, DT)),
    ):
        assert not run(gather, "vssa").notices
    assert not run(demo, "edit-traces").notices


@pytest.mark.parametrize(
    ("method", "parameters", "message"),
    [
        ("rotate", {}, "first-breaks step"),
        ("rotate", {"angle": "coordinates"}, "needs sx, sy, gx and gy"),
        ("rotate", {"angle": [1, 2]}, "one for each trace"),
        ("rotate", {"angle": "north"}, "degrees, a header word"),
        ("reverse", {"side": "negative"}, "signed offsets"),
        ("reverse", {"traces": "q:1"}, "one of X, Y, Z"),
        ("edit-traces", {"traces": "0"}, "from 1 to 20"),
        ("edit-traces", {"traces": "a few"}, "2,10-12,Z:27"),
        ("edit-traces", {"kill": "ugly"}, "dead, weak, noisy, reversed"),
        ("edit-traces", {"killed": {"": [[0, 20]]}}, "positions 0 to 19"),
        ("first-breaks", {"corrections": {"": [[0, 150]]}}, "Give seconds"),
    ],
)
def test_a_step_says_what_it_lacks(method, parameters, message):
    with pytest.raises(quatseis.ParameterError, match=message):
        quatseis.apply(method, with_headers(noise(3, 20, 50)), **parameters)


@pytest.mark.parametrize("method", ["edit-traces", "first-breaks", "rotate", "reverse", "shift"])
@pytest.mark.parametrize("shape", [(40,), (1, 40), (2, 16), (3, 5, 40), (9, 40)])
@pytest.mark.parametrize("level", [0, 1e-30, 1])
def test_any_shape_and_level_will_do(method, shape, level):
    gather = quatseis.Gather(np.float32(level) * noise(3, *shape).astype(np.float32), DT)
    assert np.isfinite(run(gather, "first-breaks", method).gather.samples).all()


def test_the_vsp_preset_cleans_the_vsp_files_which_show_by_depth(tmp_path):
    for name, content in spinning_vsp_files().items():
        (tmp_path / name).write_bytes(content)
    (gather,) = quatseis.open(*sorted(tmp_path.iterdir()))
    assert gather.axes[0].name == "gelev" and gather.components == ("X", "Y", "Z")
    result = run(gather, *load_preset(FOLDER / "presets" / "vsp.qflow").steps)
    assert quality_db(VSP.truth, result.gather.samples) > 20 and not result.notices


def test_field_records_are_picked_flagged_and_oriented(shared, obs_files):
    oz16 = run(quatseis.read(shared / "field" / "oz16.su"), "edit-traces")
    assert oz16.notices == ("Traces to review: weak 2.",)
    obs = run(quatseis.read(*obs_files), "first-breaks", "rotate")
    # The direct wave through the water is a hyperbola, which the ringing before it is not.
    offsets, picks = obs.gather.header("offset")[30:150], obs.gather.picks[30:150]
    fitted = np.sqrt(np.polyval(np.polyfit(offsets, picks**2, 2), offsets))
    assert picks.min() > 0.75 and np.abs(picks - fitted).max() < 0.05
    azimuths = obs.extra("azimuth")
    assert np.abs(turned_by(azimuths[:70], 345)).max() < 25
    assert np.abs(turned_by(azimuths[110:], 168)).max() < 25
    # Beside the apex the arrival is nearly vertical, and R must still not flip.
    assert np.abs(turned_by(azimuths[1:], azimuths[:-1])).max() < 110


def test_turning_that_scrambles_the_horizontals_is_reported():
    samples = plane_waves((40,), 256, 0.004)
    samples[..., :40] = 0.1 * np.random.default_rng(0).standard_normal((3, 40, 40))
    gather = quatseis.Gather(samples, 0.004, components=("X", "Y", "Z"))
    with pytest.warns(quatseis.QuatseisWarning) as told:
        quatseis.apply("rotate", gather, picks=np.full(40, 0.02), window=0.02)
    assert any("poor guide" in str(each.message) for each in told)


def test_transverse_lies_clockwise_of_radial_in_either_order_of_the_files():
    motion = {"E": np.ones((3, 5)), "N": np.zeros((3, 5))}
    for names in (("E", "N"), ("N", "E")):
        samples = np.array([motion[name] for name in names])
        gather = with_headers(samples, names, sx=1, sy=1, gx=1, gy=100 * np.arange(1, 4))
        turned = quatseis.apply("rotate", gather, angle="coordinates").data
        np.testing.assert_allclose([turned[0], turned[1] - 1], 0, atol=1e-6)


def test_a_kill_holds_in_any_order_of_the_files_and_says_so_if_its_trace_is_absent(demo_files):
    gather = quatseis.open(*demo_files)[0]
    marks = {gather.label: [["X", 0, trace_ids(gather)[7]]]}
    backwards = quatseis.open(*demo_files[::-1])[0]
    killed = quatseis.apply("edit-traces", backwards, killed=marks).extras["killed"]
    assert np.argwhere(killed).tolist() == [[backwards.components.index("X"), 7]]
    other = replace(quatseis.open(*demo_files)[1], label=gather.label)
    assert "match no trace" in run(other, ("edit-traces", {"killed": marks})).notices[0]
