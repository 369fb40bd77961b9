"""SEG-Y and SU files of one shot each, as one survey."""

import numpy as np
import pytest

import quatseis
from quatseis.formats.segy.create import segy_bytes
from segy_builder import noise

pytestmark = pytest.mark.filterwarnings("ignore::quatseis.QuatseisWarning")

SHOTS = noise(5, 3, 6, 30)


def write(path, traces, dt=0.002, **words):
    stored = segy_bytes(traces, dt, {"tracf": 1 + np.arange(len(traces)), **words}, [])
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(stored[3600:] if path.suffix == ".su" else stored)
    return path


@pytest.mark.parametrize("name", ["s{n}_{c}.sgy", "s{n}{c}.su", "{c}/{n}.sgy", "{k}.sgy"])
def test_shots_by_components_open_and_export_as_a_file_for_each_component(tmp_path, name):
    paths = [
        write(
            tmp_path / name.format(n=8 + n, c=c, k=10 + 3 * n + row),
            SHOTS[n, row],
            fldr=20 + n,
            trid=14 - row if "{k}" in name else 1,
        )
        for n in range(5)
        for row, c in enumerate("xyz")
    ]
    survey = quatseis.open(sorted({path.parent for path in paths}))
    written = quatseis.export(survey, tmp_path / "out")
    for each in survey, quatseis.open(written):
        assert each.components == ("X", "Y", "Z") and not each.doubts
        np.testing.assert_array_equal([gather.samples for gather in each], SHOTS)


def test_a_few_files_are_shots_only_where_their_sources_differ(tmp_path):
    moved = [write(tmp_path / f"a{n}.sgy", SHOTS[n, 0], fldr=n + 1, sx=9 * n) for n in range(3)]
    assert len(quatseis.open(moved, files_are="auto")) == 3
    as_released = quatseis.open(moved)
    assert len(as_released.components) == 3 and "files_are=shots" in as_released.doubts[0]
    assert len(quatseis.open(moved, files_are="components", pair_key="none").components) == 3
    unplaced = [write(tmp_path / f"b{n}.sgy", SHOTS[n, 0], fldr=n + 1) for n in range(3)]
    survey = quatseis.open(unplaced, files_are="auto")
    assert len(survey.components) == 3 and "files_are=shots" in survey.doubts[0]
    assert len(quatseis.open(unplaced, files_are="shots")) == 3
    whole = [
        write(tmp_path / f"c{n}.sgy", SHOTS[n, :, 0], fldr=n + 1, trid=[14, 13, 12]) for n in (0, 1)
    ]
    assert [gather.samples.shape for gather in quatseis.open(whole)] == [(3, 1, 30)] * 2


def test_shots_keep_their_own_sampling_and_a_changed_one_is_noticed(tmp_path):
    write(tmp_path / "7.sgy", SHOTS[0, 0])
    write(tmp_path / "12.sgy", SHOTS[1, 0, :5, :20], 0.004, delrt=100)
    survey = quatseis.open(tmp_path)
    assert survey.keys == [(7,), (12,)]
    for each in survey, quatseis.open(quatseis.export(survey, tmp_path / "out")):
        assert [(gather.dt, gather.start_time) for gather in each] == [(0.002, 0), (0.004, 0.1)]
        np.testing.assert_array_equal(each[1].samples[0, :, :20], SHOTS[1, 0, :5, :20])
        assert not each[1].samples[..., 20:].any()
    write(tmp_path / "7.sgy", SHOTS[2, 0])
    with pytest.raises(quatseis.QuatseisError, match=r"7\.sgy has changed"):
        survey[0]
