import numpy as np
import pytest

import quatseis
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
