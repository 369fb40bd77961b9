"""Orienting nodes from all their shots, and summing their hydrophones and geophones."""

import csv
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

import quatseis
from node_gathers import LINE, hard_case, node_gather
from quatseis.cli.main import main
from quatseis.methods.ocean_bottom.pz_sum import sensor_of
from quatseis.methods.raw.nodes import misplacement
from quatseis.numerics.scores import quality_db
from quatseis.synthetic import ocean_bottom as cases
from raw_gathers import run, with_headers
from segy_builder import noise

NODES = ("rotate", {"angle": "nodes"})
AROUND = np.round(np.linspace(100, 500, 16) * np.exp(2.4j * np.arange(16)))


def angles_of(result):
    return [result.extra(name)[0] for name in ("heading", "pitch", "roll")]


def test_a_node_is_headed_and_levelled_whatever_one_wild_shot_says():
    record = cases.node_record(0, AROUND, attitude=(203, -4, 9), direct=0.15)
    record.recorded[1:3, 5] = record.recorded[1:3, 6]
    result = run(node_gather(record), "first-breaks", NODES)
    np.testing.assert_allclose(angles_of(result), [203, -4, 9], atol=0.5)
    assert np.flatnonzero(result.extra("outlier")).tolist() == [5]
    _, x, y, z = cases.node_record(0, AROUND, direct=0.15).recorded
    away = (x * AROUND.imag[:, None] + y * AROUND.real[:, None]) / np.abs(AROUND)[:, None]
    upright = np.array([away, z])[:, 6:]
    assert quality_db(upright, result.gather.samples[[1, 3], 6:]) > 20


def test_one_line_over_a_node_leaves_the_tilt_along_it_open():
    record = cases.node_record(0, LINE[28:-28:3], attitude=(90, 0, 6), direct=0.15)
    result = run(node_gather(record), "first-breaks", NODES)
    np.testing.assert_allclose(angles_of(result), [90, 0, 6], atol=0.5)
    assert "cannot decide all the tilt" in result.notices[0]


@pytest.mark.parametrize("ways", [LINE + 90j, AROUND, np.r_[AROUND, 0.7j * AROUND]])
def test_first_breaks_show_how_far_a_node_lies_from_its_stated_place(ways):
    stated = np.column_stack([np.arctan2(ways.real, ways.imag), np.abs(ways)])
    true, moved = (np.hypot(np.abs(ways - shift), 300) / 1500 for shift in (0, 60))
    assert misplacement(stated, true) is None
    assert misplacement(stated, moved) == (pytest.approx(60) if len(ways) > 20 else None)


@pytest.mark.slow
def test_any_sorting_gives_the_same_table_and_it_reads_back(tmp_path, monkeypatch):
    for name, content in cases.node_files().items():
        (tmp_path / name).write_bytes(content)
    files = sorted(tmp_path.iterdir())
    flow = ["run", "rotate", *map(str, files), "--set", "angle=nodes", "--set", "picks=auto"]
    flow += ["--gather-key", "tracf", "-o", str(tmp_path / "out")]
    monkeypatch.setattr("sys.argv", ["quatseis", *flow])
    with suppress(SystemExit):
        main()
    (table,) = (tmp_path / "out").glob("*.nodes.csv")
    rows = list(csv.reader(table.read_text().splitlines()))[1:]
    np.testing.assert_allclose(
        np.array(rows)[:, 3:6].astype(float), cases.EXAMPLE_ATTITUDES, atol=1
    )
    by_node = quatseis.open(*files, gather_key="tracf")
    fitted = quatseis.apply("rotate", by_node[1], angle="nodes", picks="auto").data
    read = quatseis.apply("rotate", by_node[1], table=table).data
    assert quality_db(fitted[1:], read[1:]) > 60
    by_shot = quatseis.open(*files, gather_key="fldr/27")
    headings = quatseis.apply("rotate", by_shot, angle="nodes", picks="auto").extras["heading"]
    np.testing.assert_allclose(np.unique(headings), [52, 203], atol=1)


@pytest.mark.slow
def test_field_records_get_one_heading_and_one_sign_for_each_side(shared, obs_files):
    obs = run(quatseis.read(*obs_files), "first-breaks", NODES)
    assert abs(obs.extra("heading")[0] - 14) < 2 and obs.extra("outlier")[17]
    shot = quatseis.read(*(shared / "field" / f"fortworth_{axis}.sgy" for axis in "xz"))
    assert np.count_nonzero(np.diff(run(shot, "first-breaks", "rotate").extra("azimuth"))) == 1


def test_the_sum_finds_the_water_and_the_floor_with_no_parameters():
    record = cases.vertical_incidence(11)
    result = run(node_gather(record, (0, 3)), "pz-sum")
    assert quality_db(record.truth, result.gather.samples[0]) > 24 and not result.notices
    assert result.extra("water_depth") == pytest.approx(91.5, abs=0.2)
    assert result.extra("sea_floor") == pytest.approx(0.4, abs=0.03)
    both = result.extra("upgoing") + result.extra("downgoing")
    assert quality_db(record.recorded[:1], both) > 100


@pytest.mark.slow
@pytest.mark.parametrize("name", ["reversed polarity", "irregular offsets"])
def test_the_sum_copes_with_angles_and_shear_noise(name):
    gather, truth = hard_case(name, 1)
    assert quality_db(truth, run(gather, "pz-sum").gather.samples[0]) > 18


@pytest.mark.slow
def test_the_direct_wave_leaves_the_sum_and_stays_in_the_downgoing_waves():
    gather, truth = hard_case("a direct wave, uneven shots", 1)
    result = run(gather, "pz-sum")
    assert quality_db(truth, result.gather.samples[0]) > 13
    up, down = (result.extra(name)[0] for name in ("upgoing", "downgoing"))
    assert quality_db(gather.samples[0], up + down) > 100
    # Straight above the node, the floor sends 0.366 of the direct wave back up.
    peak = np.abs(down[48]).argmax()
    assert up[48, peak] / down[48, peak] == pytest.approx(0.366, abs=0.05)


def test_two_numbered_components_are_pressure_and_then_vertical():
    assert sensor_of(with_headers(noise(2, 3, 40), ("0", "1"))) == (0, 1, ())


def test_the_sum_says_what_it_lacks():
    gather = with_headers(noise(2, 12, 200), offset=25 * np.arange(12))
    assert "No ghost was found" in run(gather, "pz-sum").notices[0]
    with pytest.raises(quatseis.ParameterError, match="no hydrophone among X, Z"):
        quatseis.apply("pz-sum", replace(gather, components=("X", "Z")))


def test_the_horizontals_take_out_what_leaks_from_them():
    record = cases.vertical_incidence(11)
    (p, z), (x, y) = record.recorded, cases.vertical_incidence(12).recorded[:, :, ::-1]
    samples = np.array([p, x, y, z + y])
    four, two = (run(with_headers(each), "pz-sum") for each in (samples, samples[::3]))
    scores = [quality_db(record.truth, each.gather.samples[0]) for each in (four, two)]
    assert four.extra("used_horizontals") and scores[0] > scores[1] + 1
