import threading
from dataclasses import replace

import numpy as np
import pytest

import quatseis
from large_cubes import write_cube
from quatseis.data.gather import Gather
from quatseis.data.horizon import Horizon
from quatseis.data.volume import HeldVolume
from quatseis.engine.pool import RunContext
from quatseis.errors import CancelledError
from quatseis.horizons import editing
from quatseis.horizons.tracking import tracker
from quatseis.horizons.tracking.seeds import seeded
from quatseis.horizons.tracking.tracker import Tracking, track
from quatseis.synthetic.faults import faulted_cube
from surfaces import DT, cube_with, dipping


def started(cube, times, at=(3, 4)):
    horizon = Horizon.empty("Top", cube)
    return seeded(horizon, cube, [(*horizon.place_of(cube, at), times[at] + 0.003)])


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "at"), [(0, (48, 48)), (1, (10, 85)), (2, (48, 48))])
def test_one_seed_tracks_the_faulted_cube_across_both_faults(seed, at):
    case = faulted_cube(seed)
    times = quatseis.track(case.data, case.dt, seeds=[(*at, case.horizon[at])])
    assert np.mean(abs(times - case.horizon) < 0.002) > 0.97


# A 25 Hz Ricker wavelet crosses zero 9 ms from its peak, and has its troughs at 15.6 ms.
@pytest.mark.parametrize(
    ("event", "lag"), [("peak", 0), ("trough", 0.0156), ("rising", -0.009), ("falling", 0.009)]
)
def test_each_kind_of_event_is_followed_between_samples(event, lag):
    times = dipping()
    found = quatseis.track(cube_with(times), seeds=[(3, 4, times[3, 4] + lag + 0.002)], event=event)
    np.testing.assert_allclose(found, times + lag, atol=6e-4)


def test_a_line_is_tracked_over_dead_traces_and_ends_where_its_event_does():
    times = dipping((1, 60))
    times[0, [20, 21, *range(50, 60)]] = np.nan
    found = quatseis.track(cube_with(times).samples[0, 0], DT, seeds=[(3, 0.12)])
    np.testing.assert_allclose(found, times[0], atol=2e-4)


def test_an_event_that_leaves_the_record_does_not_go_on_as_the_next():
    times = 0.1 + 0.001 * np.arange(100.0)[None]
    samples = sum(cube_with(times - 0.032 * cycle, 40).samples for cycle in range(3))
    found = quatseis.track(samples[0, 0], DT, seeds=[(3, 0.103)])
    assert np.isnan(found[60:]).all()
    assert np.nanmax(abs(found - times[0])) < 0.002


def test_a_volume_is_read_only_near_the_horizon_and_gives_the_same_with_no_slab_kept(monkeypatch):
    rows, columns = np.indices((70, 130))
    times, boxes = 0.3 + 0.002 * columns + 0.02 * np.sin(rows / 9), []

    class Watched(HeldVolume):
        def samples(self, box):
            boxes.append(box)
            return super().samples(box)

    cube = cube_with(times, 300)
    start = started(cube, times)
    monkeypatch.setattr(tracker, "_SLAB_BYTES", 0)
    found = track(start, Watched(cube), RunContext(1))
    np.testing.assert_allclose(found.on(cube), times, atol=2e-4)
    assert max(box[2].stop for box in boxes) < 0.58 / DT + 100  # The deepest point, and a margin.
    assert all(box[0].stop - box[0].start <= 70 >= box[1].stop - box[1].start for box in boxes)
    assert editing.branch(found, (103, 508)).all()


def test_cancelling_publishes_what_was_found_and_tracking_goes_on_from_its_edges():
    times = dipping((20, 300))
    cube, stop, seen = cube_with(times, 100), threading.Event(), []

    def watch(horizon):
        seen.append(horizon)
        stop.set()

    with pytest.raises(CancelledError):
        track(started(cube, times), cube, RunContext(1, cancelled=stop), publish=watch)
    assert 1 < seen[-1].point_count < times.size
    whole = track(seen[-1], cube, RunContext(1), Tracking(from_edges=True))
    np.testing.assert_allclose(whole.on(cube), times, atol=2e-4)


def test_a_new_seed_fills_only_the_gap_that_it_lies_in():
    times = dipping()
    cube = cube_with(times)
    first = track(started(cube, times), cube, RunContext(1))
    gaps = [editing.inside(first, c) for c in ([(110, 500), (114, 520)], [(110, 540), (114, 550)])]
    edited = editing.drawn(editing.erased(first, gaps[0] | gaps[1]), [(100, 520, 0.2)])
    again = track(seeded(edited, cube, [(112, 510, 0.13)]), cube, RunContext(1))
    np.testing.assert_array_equal(again.vertical[~gaps[0]], edited.vertical[~gaps[0]])
    np.testing.assert_allclose(again.vertical[gaps[0]], times[gaps[0]], atol=2e-4)
    np.testing.assert_array_equal(editing.branch(again, (112, 510)), gaps[0])


def test_a_horizon_follows_the_line_numbers_however_the_cube_is_sorted():
    times = dipping()
    cube = cube_with(times)
    lines, crosslines = cube.axes
    axes = replace(crosslines, values=crosslines.values[::-1]), lines
    turned = Gather(cube.samples.transpose(0, 2, 1, 3)[:, ::-1], DT, axes=axes)
    found = track(started(cube, times), turned, RunContext(1))
    np.testing.assert_allclose(found.on(cube), times, atol=2e-4)
    np.testing.assert_array_equal(found.on(turned), found.on(cube).T[::-1])


def test_a_survey_a_volume_and_traces_in_file_order_give_one_horizon(tmp_path):
    (path,) = write_cube(tmp_path / "cube.sgy", (14, 16, 80), ragged=True, order="shuffled")
    survey, seeds = quatseis.open(path), [(7, 8, 0.16)]
    times = quatseis.track(survey, seeds=seeds)
    assert np.isfinite(times).mean() > 0.5
    np.testing.assert_array_equal(quatseis.track(quatseis.read(path), seeds=seeds), times)
    blank = Horizon.empty("Top", layout := survey.volume.layout)
    start = seeded(blank, survey.volume, [(*blank.place_of(layout, (7, 8)), 0.16)])
    np.testing.assert_array_equal(track(start, survey.volume, RunContext(1)).on(layout), times)


@pytest.mark.parametrize(
    ("seeds", "options", "message"),
    [
        ([], {}, "Give seeds"),
        ([(103, 504, 0.12)], {}, "not line numbers"),
        ([(3, 4, 120)], {}, "Give it in s"),
        ([(3, 4, 0.31)], {}, "no peak or trough near"),
        ([(3, 4, 0.12)], {"jump": 12}, "A jump of 12"),
        ([(3, 4, 0.12)], {"event": "top"}, "event=top"),
    ],
)
def test_bad_seeds_and_settings_are_explained(seeds, options, message):
    with pytest.raises(quatseis.ParameterError, match=message):
        quatseis.track(cube_with(dipping()), seeds=seeds, **options)


def test_the_tracked_seabed_of_penobscot_matches_the_published_one(shared):
    line = quatseis.read(shared / "field" / "penobscot_xl1155.sgy")
    published = 0.004 * np.load(shared / "surveys/interpretation/penobscot_seabed.npy")[:, 155]
    misses = abs(quatseis.track(line, seeds=[(300, 0.23)]) - published)[~np.isnan(published)]
    assert np.median(misses) < 0.001
    assert misses.max() < 0.006
