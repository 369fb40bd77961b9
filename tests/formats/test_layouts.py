import re

import numpy as np
import pytest

import quatseis
from quatseis.formats.assembly.components import in_usual_order
from segy_builder import build, noise

SHOTS, STATIONS = 3, 8
DATA = noise(3, SHOTS * STATIONS, 40)
CODES = np.array([14, 13, 12])
STATION = np.arange(SHOTS * STATIONS)
INTERLEAVED = [(c, s) for s in STATION for c in (2, 1, 0)]
BLOCKED = [(c, s) for shot in STATION.reshape(SHOTS, -1) for c in (2, 0, 1) for s in shot]


def stored(path, order, dead=(), coded=True, **words):
    """A file that holds these (component, station) traces in this order."""
    component, station = np.array(order).T
    trid = np.where([tuple(each) in dead for each in order], 2, CODES[component] if coded else 1)
    words = {
        "fldr": 1 + station // STATIONS,
        "offset": 25 * (station % STATIONS),
        "trid": trid,
    } | words
    return build(path, DATA[component, station], **words)


def files(tmp_path, without=(), **form):
    orders = [[(c, s) for s in STATION if (c, s) not in without] for c in range(3)]
    return [
        stored(tmp_path / f"line_{name}.sgy", order, **form)
        for name, order in zip("xyz", orders, strict=True)
    ]


def test_every_layout_gives_the_same_gathers_and_result(tmp_path):
    vendor = [component + 7 for component, _ in BLOCKED]
    surveys = [
        quatseis.open(*files(tmp_path)),
        quatseis.open(stored(tmp_path / "a.sgy", INTERLEAVED)),
        quatseis.open(stored(tmp_path / "b.sgy", BLOCKED)),
        quatseis.open(
            stored(tmp_path / "c.sgy", INTERLEAVED, coded=False),
            layout="interleaved",
            component_names="z,y,x",
        ),
        quatseis.open(
            stored(tmp_path / "d.sgy", BLOCKED, coded=False),
            layout="blocked",
            components=3,
            component_names="z,x,y",
        ),
        quatseis.open(
            stored(tmp_path / "e.sgy", BLOCKED, coded=False, vendor=vendor), component_key="233:u2"
        ),
    ]
    wanted = quatseis.apply("qssa", DATA[:, 8:16], 0.004, rank=1).data
    for survey in surveys:
        assert (survey.components, survey.keys) == (("X", "Y", "Z"), [(1,), (2,), (3,)])
        np.testing.assert_array_equal(
            np.concatenate([gather.samples for gather in survey], axis=1), DATA
        )
        np.testing.assert_array_equal(quatseis.apply("qssa", survey[1], rank=1).data, wanted)


@pytest.mark.parametrize("order", [INTERLEAVED, BLOCKED])
@pytest.mark.parametrize("dead", [[(2, 0)], [(0, 7), (1, 8), (1, 23)], [(0, 5), (1, 5), (2, 5)]])
def test_a_dead_trace_keeps_its_slot(tmp_path, order, dead):
    gather = quatseis.read(stored(tmp_path / "a.sgy", order, dead))
    np.testing.assert_array_equal(gather.samples, DATA)
    assert sorted(map(tuple, np.argwhere(gather.dead))) == dead
    assert not quatseis.apply("qssa", gather).data[gather.dead].any()


@pytest.mark.parametrize("layout", ["files", "interleaved", "blocked"])
def test_missing_traces_are_paired_by_header_and_reported(tmp_path, layout):
    without = [(0, 0), (0, 9), (1, 4), (2, 23)]
    order = [
        each for each in (BLOCKED if layout == "blocked" else INTERLEAVED) if each not in without
    ]
    paths = files(tmp_path, without) if layout == "files" else [stored(tmp_path / "a.sgy", order)]
    wanted = DATA.copy()
    wanted[tuple(np.transpose(without))] = 0
    with pytest.warns(quatseis.QuatseisWarning, match="2 traces missing from component X"):
        np.testing.assert_array_equal(quatseis.read(*paths).samples, wanted)


def test_files_in_different_orders_are_paired(tmp_path):
    paths = files(tmp_path)
    stored(paths[1], [(1, s) for s in STATION[::-1]])
    np.testing.assert_array_equal(quatseis.read(*paths).samples, DATA)


def test_auxiliary_traces_are_set_aside_before_counting(tmp_path):
    traces = np.concatenate([noise(2, 40, seed=1), DATA[:2].transpose(1, 0, 2).reshape(-1, 40)])
    path = build(tmp_path / "a.sgy", traces, trid=[4, 6] + [1] * 48)
    np.testing.assert_array_equal(
        quatseis.read(path, layout="interleaved", components=2).samples, DATA[:2]
    )


def test_an_export_says_when_it_lacks_the_auxiliary_traces(tmp_path):
    survey = quatseis.open(build(tmp_path / "a.sgy", DATA[0], trid=[4, 6] + [1] * 22))
    with pytest.warns(quatseis.QuatseisWarning, match="lacks the input's 2 auxiliary"):
        quatseis.run("stack", survey, tmp_path / "out")


def test_four_components_come_as_pressure_x_y_z(tmp_path):
    gather = quatseis.read(build(tmp_path / "a.sgy", DATA[0], trid=[11, 12, 13, 14] * 6))
    assert gather.components == ("P", "X", "Y", "Z")
    np.testing.assert_array_equal(gather.samples[:, 0], DATA[0, [0, 3, 2, 1]])


def test_no_pattern_means_one_component_and_a_doubt(tmp_path):
    for words in ({"trid": [12] * 21 + [13] * 3}, {"offset": STATION // 3}):
        survey = quatseis.open(build(tmp_path / "a.sgy", DATA[0], **words))
        assert len(survey.components) == 1 and survey.doubts


@pytest.mark.parametrize(
    ("traces", "form", "message"),
    [
        (DATA[1, :, :30], {}, "sample count"),
        (DATA[1], {"binary": {(3217, "H"): 2000}, "dt": 2000}, "sample interval"),
        (DATA[1], {"delrt": 8}, "start time"),
        (DATA[1, :20], {"tracf": STATION}, "cannot be paired"),
        (DATA[1], {"gx": 9000 + STATION}, "cannot be paired"),
    ],
)
def test_files_that_do_not_match_are_refused(tmp_path, traces, form, message):
    first = build(tmp_path / "x.sgy", DATA[0], tracf=STATION, gx=STATION)
    with pytest.raises(quatseis.DataError, match=message):
        quatseis.read(first, build(tmp_path / "y.sgy", traces, **form))


def test_midpoints_that_shots_meet_in_no_order_get_a_remedy(tmp_path):
    path = build(tmp_path / "a.sgy", DATA[0, :9], cdp=[3, 5, 7, 2, 4, 5, 3, 6, 7])
    as_met, sorted_ = (quatseis.open(path, gather_key=key) for key in ("cdp", "midpoint"))
    assert [each.header("cdp")[0] for each in as_met] == [3, 5, 7, 2, 4, 6]
    assert [each.header("cdp")[0] for each in sorted_] == [2, 3, 4, 5, 6, 7]
    assert "gather_key=midpoint" in " ".join(as_met.doubts) and not sorted_.doubts


def test_gathers_by_any_key_with_two_sort_keys(tmp_path):
    path = build(
        tmp_path / "a.sgy", DATA[0], vendor=STATION % 2, fldr=STATION // 8, offset=STATION % 8
    )
    gather = quatseis.open(path, gather_key="233:u2", sort="-fldr,offset")[1]
    np.testing.assert_array_equal(
        gather.samples[0], DATA[0, [17, 19, 21, 23, 9, 11, 13, 15, 1, 3, 5, 7]]
    )


@pytest.mark.parametrize(
    ("names", "options"),
    [
        (("iline", "xline"), {}),
        (("at221", "cdp"), {}),
        (("fldr", "tracf"), {"grid": "9,13"}),
        (("fldr", "tracf"), {"words": {"iline": 9, "xline": 13}}),
    ],
)
def test_a_ragged_unsorted_cube(tmp_path, names, options):
    kept = np.random.default_rng(0).permutation(24)[:20]
    lines = dict(zip(names, (100 + 2 * (kept // 6), 7 + kept % 6), strict=True))
    (cube,) = quatseis.open(build(tmp_path / "a.sgy", DATA[0, kept], **lines), **options)
    np.testing.assert_array_equal(
        cube.samples.reshape(24, 40), DATA[0] * np.isin(STATION, kept)[:, None]
    )
    assert cube.axes[0].values.tolist() == [100, 102, 104, 106]


@pytest.mark.parametrize("degrees", [0, 20, 45])
def test_a_receiver_gather_on_a_turned_grid_of_shots(tmp_path, degrees):
    rng = np.random.default_rng(degrees)
    kept = np.flatnonzero(rng.random(120) > 0.25)
    places = (50j * (kept // 12) + 25 * (kept % 12)) * np.exp(
        1j * np.radians(degrees)
    ) + rng.normal(0, 0.7, len(kept))
    words = {"sx": 100 * places.real + 5e7, "sy": 100 * places.imag, "scalco": -100, "fldr": kept}
    (gather,) = quatseis.open(build(tmp_path / "a.sgy", noise(len(kept), 20), **words))
    assert gather.space == (10, 12)
    assert [axis.spacing_m for axis in gather.axes] == pytest.approx([50, 25], rel=0.02)


def test_differing_delays_are_aligned_and_written_back(tmp_path):
    path = build(tmp_path / "a.sgy", DATA[0, :4], delrt=[8, 0, 16, 0])
    survey = quatseis.open(path)
    np.testing.assert_array_equal(survey[0].samples[0, 2], np.r_[np.zeros(4), DATA[0, 2]])
    assert (
        quatseis.export(survey, tmp_path / "out")[0].read_bytes()[3200:] == path.read_bytes()[3200:]
    )


def test_components_of_different_records_raise_a_doubt(tmp_path):
    paths = [build(tmp_path / f"{n}.sgy", DATA[n], fldr=n + 1, offset=STATION) for n in range(2)]
    assert "share no record number" in quatseis.open(*paths).doubts[0]


def test_component_files_of_unequal_length_are_written_back(tmp_path):
    paths = files(tmp_path, without=[(0, 9)])
    for path, copy in zip(
        paths, quatseis.export(quatseis.open(*paths), tmp_path / "out"), strict=True
    ):
        assert copy.read_bytes()[3200:] == path.read_bytes()[3200:]


@pytest.mark.parametrize(
    "names", ["line1_DP{}", "XX.A01..HH{}.D", "st_1_{}", "line1GP{}", "45{n}.05.08.EH{}", "s{}_raw"]
)
@pytest.mark.parametrize("letters", ["ZNE", "EZN", "Z12", "2Z1", "N*EZ"])
def test_channels_are_known_by_name_in_any_order(tmp_path, names, letters):
    azimuths = np.radians(np.linspace(10, 340, 8))
    east, north = np.sin(azimuths), np.cos(azimuths)
    motion = dict.fromkeys("N1", north - 0.5 * east) | dict.fromkeys("E2", east + 0.5 * north)
    words = {"sx": 5e5, "sy": 6e6, "gx": 5e5 + 1e4 * east, "gy": 6e6 + 1e4 * north}
    paths = []
    for index, letter in enumerate(letters):
        name = names.format(letter.replace("*", "H"), n=index)
        name = re.sub("(DP|HH|EH)H", "HDH", name)
        share = motion.get(letter, np.full(8, 0.25 if letter == "Z" else 9))
        paths.append(build(tmp_path / f"{name}.sgy", share[:, None] * np.ones(4), **words))
    heading = 0 if "1" in letters else "auto"
    out = quatseis.apply("rotate", quatseis.read(paths), angle="coordinates", heading=heading)
    for code, samples in zip(out.extras["trid"], out.data, strict=True):
        assert samples == pytest.approx({17: 1, 16: 0.5, 15: 0.25, 11: 9}[code], abs=1e-3)


def test_dropped_channels_are_ordered_and_names_may_be_run_together(tmp_path):
    dropped = [tmp_path / f"a_{name}.sgy" for name in ("DPZ", "HDH", "DP2", "DP1")]
    assert [path.stem[2:] for path in in_usual_order(dropped)] == ["HDH", "DP1", "DP2", "DPZ"]
    assert quatseis.open(files(tmp_path), component_names="z12").components == ("Z", "1", "2")


@pytest.mark.parametrize("extra_codes", [[-1, -1, 9, 9], [-1, -1, -1], [1]])
@pytest.mark.parametrize("layout", ["blocked", "interleaved"])
def test_selection_comes_before_the_split(tmp_path, layout, extra_codes):
    seismic = (DATA if layout == "blocked" else DATA.transpose(1, 0, 2)).reshape(72, -1)
    traces = np.vstack([seismic, noise(len(extra_codes), 40, seed=1)])
    words = {"fldr": 1, "tracf": 1 + np.arange(len(traces)), "trid": [1] * 72 + extra_codes}
    path = build(tmp_path / "a.sgy", traces, **words)
    survey = quatseis.open(path, layout=layout, components=3, select="tracf=1:72")
    np.testing.assert_array_equal(survey[0].samples, DATA)
    written = quatseis.open(quatseis.export(survey, tmp_path / "out"))
    assert written.files[0].frame.count == 72 + extra_codes.count(9)


def test_a_selection_may_name_stations_by_their_first_component(tmp_path):
    path = build(tmp_path / "a.sgy", DATA.reshape(72, -1), fldr=1, tracf=1 + np.arange(72))
    gather = quatseis.read(path, layout="blocked", components=3, select="tracf=1:12")
    np.testing.assert_array_equal(gather.samples, DATA[:, :12])


ORDERS = {
    "rising": np.arange(48),
    "falling": np.arange(48)[::-1],
    "by crossline": np.arange(48).reshape(6, 8).T.ravel(),
    "shuffled": np.random.default_rng(0).permutation(48),
    "duplicate": np.r_[0:20, 19:48],
}
POST_STACK = noise(48, 16)


@pytest.mark.parametrize("sign", ["code", "text"])
@pytest.mark.parametrize("order", ORDERS)
def test_a_stack_cut_by_record_is_one_section(tmp_path, order, sign):
    rows = ORDERS[order]
    words = {"cdp": 101 + rows, "fldr": 111 + rows // 8}
    words |= {"binary": {(3229, "h"): 4}} if sign == "code" else {"text": b"STACK".ljust(3200)}
    (section,) = quatseis.open(build(tmp_path / "a.sgy", POST_STACK[rows], **words))
    expected = rows if order == "falling" else np.sort(rows)
    np.testing.assert_array_equal(section.samples[0], POST_STACK[expected])


def test_shots_that_count_their_traces_in_cdp_stay_shots(tmp_path):
    rows = np.arange(48)
    words = {"cdp": 1 + rows, "fldr": 1 + rows // 8, "tracf": 1 + rows % 8}
    survey = quatseis.open(build(tmp_path / "a.sgy", POST_STACK, **words))
    assert len(survey) == 6 and "gather_key=none" in survey.notices[0]


@pytest.mark.parametrize("by", ["numbers", "numbers in SU", "coordinates"])
@pytest.mark.parametrize("order", ORDERS)
def test_a_cube_is_found_in_any_order_and_exported_whole(tmp_path, order, by):
    rows = ORDERS[order]
    words = {"iline": 10 + rows // 8, "xline": 200 + 2 * (rows % 8), "su": "SU" in by}
    if by == "coordinates":
        words = {"cdpx": 5000 + 25 * (rows // 8), "cdpy": 8000 + 25 * (rows % 8)}
    survey = quatseis.open(build(tmp_path / "a.sgy", POST_STACK[rows], **words))
    (cube,) = survey
    samples = cube.samples[0] if cube.space == (6, 8) else cube.samples[0].transpose(1, 0, 2)
    np.testing.assert_array_equal(samples, POST_STACK.reshape(6, 8, -1))
    assert any("Duplicates" in notice for notice in survey.notices) == (order == "duplicate")
    back = quatseis.read(quatseis.export(survey, tmp_path / "out"))
    np.testing.assert_array_equal(back.samples[0], POST_STACK[rows])


def test_traces_with_no_line_numbers_do_not_spoil_a_cube(tmp_path):
    rows = np.arange(51)
    words = {"iline": (100 + rows // 8) * (rows < 48), "xline": (200 + rows % 8) * (rows < 48)}
    assert quatseis.open(build(tmp_path / "a.sgy", noise(51, 8), **words))[0].space == (6, 8)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ({"iline": np.arange(48) % 24 // 6, "xline": np.arange(48) % 6}, "repeat on 24 traces"),
        ({"iline": np.arange(48) // 2, "xline": (np.arange(48) + 1) // 2}, "fill 8%"),
        ({"fldr": np.arange(48) // 8, "cdp": np.arange(48) % 8}, "grid=fldr,cdp"),
    ],
)
def test_a_notice_says_what_prevents_a_cube(tmp_path, words, said):
    assert said in " ".join(quatseis.open(build(tmp_path / "a.sgy", POST_STACK, **words)).notices)
