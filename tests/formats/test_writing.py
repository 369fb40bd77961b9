import errno
import threading

import numpy as np
import pytest
import segyio

import quatseis
from quatseis.data.region import Region
from quatseis.engine.batch.pipeline import run_batch
from quatseis.engine.pool import RunContext
from quatseis.errors import CancelledError
from quatseis.formats.options import WriteOptions
from quatseis.project.recipe import Recipe, Step
from quatseis.synthetic.events import plane_waves
from segy_builder import build, noise, records, word

DATA = noise(26, 60)
WORDS = {
    "trid": [5, *[12, 13, 14] * 4] * 2,
    "fldr": np.arange(26) // 13,
    "offset": 10 * ((np.arange(26) % 13 + 2) // 3),
    "vendor": 513,
}


def halve(gather):
    return gather.samples / 2


def by_segyio(path, opener=segyio.open, **options):
    with opener(path, ignore_geometry=True, **options) as file:
        return file.trace.raw[:]


@pytest.fixture
def source(tmp_path):
    return build(tmp_path / "in" / "a.sgy", DATA, **WORDS)


@pytest.mark.parametrize("order", "<>")
def test_order_layout_and_every_header_byte_are_kept(tmp_path, order):
    path = build(
        tmp_path / "a.sgy",
        np.round(100 * DATA),
        3,
        order,
        binary={(3401, "i"): 77, (3261, "i"): 5},
        **WORDS,
    )
    result, removed = quatseis.export(
        quatseis.open(path, sort="-offset"), tmp_path / "out", halve, removed=True, recipe="half"
    )
    assert (result.name, removed.name) == ("a.sgy", "a.removed.sgy")
    np.testing.assert_array_equal(
        records(result, 60)[:, :240], records(path, 60, sample_bytes=2)[:, :240]
    )
    old, new = path.read_bytes(), result.read_bytes()
    assert (old[:80], old[3200:3224], old[3226:3600]) == (new[:80], new[3200:3224], new[3226:3600])
    assert "half" in new[:3200].decode("cp037")
    kept, lost = (
        by_segyio(each, endian="big" if order == ">" else "little") for each in (result, removed)
    )
    np.testing.assert_array_equal(
        kept, np.round(100 * DATA) * np.where(np.equal(WORDS["trid"], 5), 1, 0.5)[:, None]
    )
    np.testing.assert_array_equal(kept + lost, np.round(100 * DATA))


@pytest.mark.slow
def test_every_public_file_survives_a_copy(shared, tmp_path):
    for path in [*(shared / "segy-forms").glob("*.[sy]*"), *(shared / "field").glob("*.su")]:
        survey = quatseis.open(path, dt=0.004 if path.name == "small-lsb.su" else None)
        (copy,) = quatseis.export(survey, tmp_path)
        old, new = quatseis.read(path, dt=survey.dt), quatseis.read(copy)
        np.testing.assert_array_equal(new.samples, old.samples, path.name)
        assert (new.dt, new.start_time) == (old.dt, old.start_time)
        # Only the count and interval change, and the delays of long.sgy, which are junk.
        patched = [*range(114, 118), *([108, 109] if path.name == "long.sgy" else [])]
        np.testing.assert_array_equal(
            *(np.delete(each.headers[0].raw, patched, axis=1) for each in (new, old)), path.name
        )


def test_ibm_big_endian_and_su_on_request(tmp_path):
    survey = quatseis.open(build(tmp_path / "a.sgy", DATA, order="<", ns=0, **WORDS))
    with pytest.warns(quatseis.QuatseisWarning, match="vendor bytes"):
        (ibm,) = quatseis.export(survey, tmp_path / "ibm", format="ibm", endian="big")
    np.testing.assert_allclose(by_segyio(ibm), DATA, rtol=1e-6)
    assert word(records(ibm, 60), "offset") == list(WORDS["offset"])
    assert word(records(ibm, 60), "vendor", "<") == [513] * 26
    (su,) = quatseis.export(survey, tmp_path / "su", container="su")
    np.testing.assert_array_equal(by_segyio(su, segyio.su.open, endian="little"), DATA)
    (back,) = quatseis.export(quatseis.open(su), tmp_path / "back", container="segy", endian="big")
    np.testing.assert_array_equal(by_segyio(back), DATA)
    assert (su.name, back.name) == ("a.su", "a.sgy")


def test_a_crop_corrects_counts_and_delay(tmp_path):
    path = build(tmp_path / "a.sgy", DATA, delrt=20, **WORDS)
    (cropped,) = quatseis.export(
        quatseis.open(path), tmp_path / "out", crop_traces=(2, 3), crop_time=(0.06, 0.1)
    )
    np.testing.assert_array_equal(by_segyio(cropped), DATA[np.r_[0, 4:10, 13, 17:23], 10:21])
    assert set(word(records(cropped, 11), "ns")) == {11} and set(
        word(records(cropped, 11), "delrt")
    ) == {60}


def test_a_crop_starts_where_the_delay_word_can_say(tmp_path):
    survey = quatseis.open(build(tmp_path / "a.sgy", DATA, binary={(3217, "H"): 125}, dt=125))
    with pytest.warns(quatseis.QuatseisWarning, match="starts at 2 ms"):
        gather = quatseis.read(*quatseis.export(survey, tmp_path / "out", crop_time=(0.0024, 1)))
    np.testing.assert_array_equal(gather.samples[0], DATA[:, 16:])
    assert gather.start_time == 0.002


def test_a_delay_that_overflows_is_refused(tmp_path):
    survey = quatseis.open(build(tmp_path / "a.sgy", noise(2, 9000)))
    with pytest.raises(quatseis.OutputError, match="does not fit"):
        quatseis.export(survey, tmp_path / "out", crop_time=(34, 35))
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("dt", [0.002, 1 / 16000, 0.1])
def test_an_interval_that_was_given_is_written(source, tmp_path, dt):
    assert quatseis.read(
        *quatseis.export(quatseis.open(source, dt=dt), tmp_path / "out")
    ).dt == pytest.approx(dt)


def cards(taken):
    """A text header with these of its lines written on."""
    lines = (f"C{n:2d} {'TAKEN' if n in taken else ''}".ljust(80) for n in range(1, 41))
    return "".join(lines).encode("ascii")


def test_a_full_text_header_puts_the_recipe_beside_the_output(tmp_path):
    path, folder = build(tmp_path / "a.sgy", DATA, text=cards(range(41))), tmp_path / "out"
    with pytest.warns(quatseis.QuatseisWarning, match=r"no room.*a\.sgy\.recipe\.txt"):
        (out,) = quatseis.export(quatseis.open(path), folder, halve, recipe="½")
    assert out.read_bytes()[:3600] == path.read_bytes()[:3600]
    np.testing.assert_array_equal(by_segyio(out), DATA / 2)
    beside = folder / "a.sgy.recipe.txt"
    assert beside.read_text("utf-8") == f"Quatseis {quatseis.__version__}: ½\n"
    # A replaced output leaves no recipe of the old one, even if its own header has room.
    quatseis.export(quatseis.open(build(path, DATA)), folder, recipe="new", overwrite=True)
    assert beside.read_text().endswith(": new\n")


def test_the_recipes_file_is_never_overwritten_unasked_or_left_alone(tmp_path):
    survey = quatseis.open(build(tmp_path / "a.sgy", DATA, text=cards(range(41)), **WORDS))
    (beside := tmp_path / "out" / "a.sgy.recipe.txt").parent.mkdir()
    beside.write_text("mine")
    with pytest.raises(quatseis.OutputError, match=r"recipe\.txt already exists"):
        run_batch(survey, Recipe(), beside.parent, WriteOptions(), RunContext())
    assert list(beside.parent.iterdir()) == [beside] and beside.read_text() == "mine"
    results = iter([survey[0].samples, np.zeros((3, 1, 1))])
    with pytest.raises(quatseis.OutputError, match="is shaped"):
        quatseis.export(survey, tmp_path / "failed", lambda _: next(results))
    assert not (tmp_path / "failed").exists()


@pytest.mark.parametrize(
    ("blank", "rows"), [({3, 5, 7, 20, 21, 22, 30}, [20, 21, 22]), ({3, 5, 7, 20, 21, 30}, [])]
)
def test_the_recipe_is_one_block_of_lines(tmp_path, blank, rows):
    text = cards(set(range(41)) - blank)
    survey = quatseis.open(build(tmp_path / "a.sgy", DATA, text=text))
    (out,) = quatseis.export(survey, tmp_path / "out", recipe="word " * 36)
    old, new = (np.frombuffer(each[:3200], "S80") for each in (text, out.read_bytes()))
    assert (np.flatnonzero(old != new) + 1).tolist() == rows
    assert (tmp_path / "out" / "a.sgy.recipe.txt").exists() == (not rows)


@pytest.mark.parametrize("stale", [{"ns": 462}, {"ns": 0, "dt": 0}, {"dt": 2000}])
def test_trace_headers_state_the_true_count_and_interval(tmp_path, stale):
    survey = quatseis.open(build(tmp_path / "a.sgy", DATA, **WORDS | stale))
    (out,) = quatseis.export(survey, tmp_path / "out")
    assert set(word(records(out, 60), "ns")) == {60}
    assert set(word(records(out, 60), "dt")) == {round(1e6 * survey.dt)}
    assert not [notice for notice in quatseis.open(out).notices if "headers" in notice]


@pytest.mark.parametrize("fldr", [1, 2])
def test_one_interval_selected_from_several_reaches_the_binary_header(tmp_path, fldr):
    path = build(tmp_path / "a.sgy", DATA, fldr=[1] * 13 + [2] * 13, dt=[4000] * 13 + [2000] * 13)
    survey = quatseis.open(path, select={"fldr": f"{fldr}:{fldr}"})
    again = quatseis.open(*quatseis.export(survey, tmp_path / "out"))
    assert (again.dt, again.notices) == (0.004 / fldr, ())


def test_delays_that_were_ignored_as_junk_are_not_believed_after_an_export(tmp_path):
    junk = np.random.default_rng(0).integers(1, 30000, (2, len(DATA)))
    survey = quatseis.open(build(tmp_path / "a.sgy", DATA, dt=junk[0], delrt=junk[1]))
    again = quatseis.read(*quatseis.export(survey, tmp_path / "out"))
    assert again.start_time == 0
    np.testing.assert_array_equal(again.samples[0], DATA)


@pytest.mark.parametrize(("order", "mark"), [(">", b"\1\2\3\4"), ("<", b"\4\3\2\1")])
@pytest.mark.parametrize(("revision", "dt"), [(2, None), (1, 1 / 16000)])
def test_revision_2_states_its_byte_order(tmp_path, order, mark, revision, dt):
    path = build(tmp_path / "a.sgy", DATA, order=order, binary={(3501, "B"): revision})
    (out,) = quatseis.export(quatseis.open(path, dt=dt), tmp_path / "out")
    assert (out.read_bytes()[3500], out.read_bytes()[3296:3300]) == (2, mark)


def fill(paths, directory, **options):
    recipe = Recipe(steps=(Step.of("reconstruct", {"keep_live": True, "denoiser.rank": 1}),))
    return run_batch(
        quatseis.open(*paths, **options), recipe, directory, WriteOptions(), RunContext()
    )


def test_holes_in_a_grid_are_written_as_live_traces_in_their_places(tmp_path):
    cube = plane_waves((8, 9), 64, 0.004, count=1, components=1).reshape(72, 64)
    kept = np.setdiff1d(np.arange(72), [0, 13, 14, 40, 71])
    words = {
        "iline": 5 + kept // 9,
        "xline": 20 + 2 * (kept % 9),
        "sx": 1000 + 25 * (kept % 9),
        "trid": np.where(kept == 30, 2, 1),
    }
    (out,) = fill([build(tmp_path / "a.sgy", cube[kept], **words)], tmp_path / "out")
    with segyio.open(out) as file:
        assert (file.ilines.tolist(), file.xlines.tolist()) == (
            list(range(5, 13)),
            list(range(20, 38, 2)),
        )
        np.testing.assert_allclose(file.trace.raw[:], cube, atol=0.1)
    assert word(records(out, 64), "sx") == [1000 + 25 * (n % 9) for n in range(72)]
    assert set(word(records(out, 64), "trid")) == {1}


def test_a_missing_component_is_written_back_into_an_interleaved_file(tmp_path):
    traces = plane_waves((20,), 64, 0.004, count=1).transpose(1, 0, 2).reshape(60, 64)
    kept, codes = np.setdiff1d(np.arange(60), [7, 33]), np.array([14, 13, 12] * 20)
    (out,) = fill(
        [build(tmp_path / "a.sgy", traces[kept], trid=codes[kept], offset=kept // 3)],
        tmp_path / "out",
    )
    assert word(records(out, 64), "trid") == codes.tolist()
    assert word(records(out, 64), "offset") == [n // 3 for n in range(60)]


def test_inputs_and_earlier_outputs_are_safe(source, tmp_path):
    survey, before = quatseis.open(source), source.read_bytes()
    (tmp_path / "link").symlink_to(source.parent)
    for folder in (source.parent, tmp_path / "link"):
        with pytest.raises(quatseis.OutputError, match="is an input"):
            quatseis.export(survey, folder, halve, overwrite=True)
    quatseis.export(survey, tmp_path / "out")
    with pytest.raises(quatseis.OutputError, match="already exists"):
        quatseis.export(survey, tmp_path / "out")
    twins = [build(tmp_path / folder / "a.sgy", DATA) for folder in "xz"]
    with pytest.raises(quatseis.OutputError, match="both be named"):
        quatseis.export(quatseis.open(*twins), tmp_path / "twins")
    assert source.read_bytes() == before and list(source.parent.iterdir()) == [source]


def test_a_full_disk_leaves_nothing_and_says_why(source, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(quatseis.OutputError, match=r"No space left.*Free some space"):
        quatseis.export(quatseis.open(source), tmp_path / "new" / "out", removed=True)
    assert not (tmp_path / "new").exists()


def test_a_cancel_leaves_nothing(source, tmp_path):
    cancelled = threading.Event()
    context = RunContext(cancelled=cancelled, on_progress=lambda _: cancelled.set())
    with pytest.raises(CancelledError):
        run_batch(quatseis.open(source), Recipe(), tmp_path / "out", WriteOptions(), context)
    assert not (tmp_path / "out").exists()


def test_a_filter_that_grazes_a_dead_trace_does_not_revive_it(tmp_path):
    survey = quatseis.open(build(tmp_path / "a.sgy", DATA, trid=[1] * 9 + [2] + [1] * 16))
    region = Region(name="r", points=((2, 0.04), (20, 0.2)))
    recipe, lines = Recipe(steps=(Step.of("qssa").but(region="r"),), regions=(region,)), []
    (out,) = run_batch(
        survey, recipe, tmp_path / "out", WriteOptions(), RunContext(), log=lines.append
    )
    assert word(records(out, 60), "trid")[9] == 2 and "energy removed" in lines[0].describe()


def test_a_small_gather_passes_through_as_a_failure_and_a_dead_one_with_a_notice(tmp_path):
    data, entries, context = DATA * (np.arange(26) < 14)[:, None], [], RunContext()
    survey = quatseis.open(build(tmp_path / "a.sgy", data, cdp=[1] * 2 + [2] * 12 + [3] * 12))
    recipe = Recipe(steps=(Step.of("reconstruct"),))
    (out,) = run_batch(
        survey, recipe, tmp_path / "out", WriteOptions(), context, log=entries.append
    )
    assert (by_segyio(out) == data).all(axis=1).tolist() == [True] * 2 + [False] * 12 + [True] * 12
    assert [bool(entry.failure) for entry in entries] == [True, False, False]
    assert "passed over" in entries[2].notices[0]
    with pytest.raises(quatseis.ParameterError, match=r"At cdp \d.*rank from 1 to"):
        run_batch(
            survey,
            Recipe(steps=(Step.of("qssa", {"rank": 9}),)),
            tmp_path / "no",
            WriteOptions(),
            context,
        )
