import json
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import quatseis
from quatseis.formats.segy import samples as codec
from segy_builder import build, noise

DATA = noise(12, 50)
REVISION_2 = {(3501, "B"): 2}


def text_block(text):
    return text.ljust(3200).encode("ascii")


def read_with_notices(*paths, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", quatseis.QuatseisWarning)
        gather = quatseis.read(*paths, **options)
    return gather, " ".join(str(warning.message) for warning in caught)


def test_public_files_give_their_expected_values(shared):
    expected = json.loads((shared / "segy-forms" / "expected.json").read_text())
    assert len(expected) == 21
    for name, record in expected.items():
        path = shared / "segy-forms" / name
        gather = quatseis.read(path, dt=None if record["dt"] else 0.004)
        summary = quatseis.open(path).summary()
        assert gather.samples.shape == (1, record["traces"], record["samples"]), name
        assert {key: summary[key] for key in ("dt", "endian", "format")} == {
            key: record[key] for key in ("dt", "endian", "format")
        }
        assert np.abs(gather.samples).sum(dtype=float) == pytest.approx(
            record["sum_abs"], rel=1e-6
        ), name
        if record["first_nonzero"]:
            trace, sample, value = record["first_nonzero"]
            assert gather.samples[0, trace, sample] == pytest.approx(value, rel=1e-6), name


def test_every_field_file_opens_with_no_doubt(shared):
    shapes = {
        "zurich_e.sgy": (5, 24),
        "viking_shots.sgy": (4, 120),
        "f3.sgy": (1, 23, 18),
        "obs_z.sgy": (1, 176),
    }
    for path in (shared / "field").glob("*.s[gu]*"):
        survey = quatseis.open(path)
        assert not survey.doubts, path.name
        assert sum(gather.trace_count for gather in survey) == survey.trace_count
        assert path.name not in shapes or (len(survey), *survey[0].space) == shapes[path.name]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", sorted(codec.FORMATS))
def test_every_format_in_both_byte_orders(tmp_path, code, order):
    unsigned, bits = code in (10, 11, 12, 15, 16), min(8 * codec.FORMATS[code].size, 20)
    values = np.random.default_rng(code).integers(0, 2**bits, (5, 40)) - (
        0 if unsigned else 2 ** (bits - 1)
    )
    gather = quatseis.read(build(tmp_path / "a.sgy", values, code, order))
    np.testing.assert_array_equal(gather.samples[0], values)
    assert gather.dt == 0.004


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("shape", [(12, 50), (1, 300), (6, 257), (9, 256), (3, 1028), (2, 10)])
def test_su_under_any_name(tmp_path, order, shape):
    gather, notices = read_with_notices(
        build(tmp_path / "a.dat", noise(*shape), order=order, su=True)
    )
    np.testing.assert_array_equal(gather.samples[0], noise(*shape))
    assert gather.dt == 0.004 and "SU" in notices


@pytest.mark.parametrize(
    ("form", "notice"),
    [
        ({"ns": 0}, ""),
        ({"ns": 160}, "trace headers state 160"),
        ({"binary": {(3221, "H"): 0}}, "binary header states 0"),
        ({"binary": {(3221, "H"): 77}}, "binary header states 77"),
        ({"binary": {(3221, "H"): 160}}, "binary header states 160"),  # Fits the size by chance.
        ({"binary": {(3217, "H"): 0}}, "no interval"),
        ({"dt": 2000}, "trace headers state 2000 µs"),
        ({"trailer": bytes(7)}, "7 bytes left over"),
        ({"binary": {(3505, "h"): 2}, "extended": text_block("((A))") * 2}, ""),
        (
            {
                "binary": {(3505, "h"): -1},
                "extended": text_block("((A))") + text_block("((SEG: EndText))"),
            },
            "",
        ),
        ({"binary": {(3505, "h"): 3, (3501, "B"): 0}}, "not there"),
        (
            {
                "binary": {
                    (3269, "I"): 160,
                    (3273, "d"): 17.0,
                    (3507, "H"): 3,
                    (3529, "i"): 1,
                    (3501, "B"): 0,
                }
            },
            "",
        ),
        ({"binary": REVISION_2 | {(3507, "H"): 2}, "extra": bytes(480)}, ""),
        ({"binary": REVISION_2 | {(3507, "I"): 1}, "extra": bytes(240)}, ""),
        ({"binary": {(3507, "H"): 1, (3501, "B"): 0}, "extra": bytes(240)}, ""),
        ({"binary": REVISION_2 | {(3521, "Q"): 3700}, "extended": bytes(100)}, ""),
        ({"binary": REVISION_2 | {(3529, "i"): 2}, "trailer": text_block("((End))") * 2}, ""),
        ({"binary": REVISION_2 | {(3529, "i"): -1}, "trailer": text_block("((End))")}, ""),
        (
            {
                "binary": REVISION_2 | {(3221, "H"): 0, (3269, "I"): 50, (3297, "I"): 0x01020304},
                "order": "<",
                "ns": 0,
            },
            "little",
        ),
        ({"text": bytes(range(256)) * 12 + bytes(128)}, ""),
    ],
)
def test_forms_of_one_file(tmp_path, form, notice):
    gather, notices = read_with_notices(build(tmp_path / "ü ₂.sgy", DATA, **form))
    np.testing.assert_array_equal(gather.samples[0], DATA)
    assert gather.dt == 0.004
    assert notice in notices if notice else not notices


@pytest.mark.parametrize("su", [False, True])
@pytest.mark.parametrize("lengths", [(50, 30, 70, 50), (50, 40, 45, 20)])
def test_traces_of_varying_length_are_padded(tmp_path, lengths, su):
    traces = [noise(n, seed=n) for n in lengths]
    gather, notices = read_with_notices(build(tmp_path / "a.sgy", traces, su=su))
    np.testing.assert_array_equal(
        gather.samples[0], [np.pad(t, (0, max(lengths) - len(t))) for t in traces]
    )
    assert "padded" in notices


@pytest.mark.parametrize("su", [False, True])
@pytest.mark.parametrize("lost", [1, 150, 300])
def test_a_truncated_file_gives_its_whole_traces(tmp_path, lost, su):
    path = build(tmp_path / "a.sgy", DATA, su=su)
    path.write_bytes(path.read_bytes()[:-lost])
    gather, notices = read_with_notices(path)
    np.testing.assert_array_equal(gather.samples[0], DATA[:-1])
    assert "truncated" in notices


def test_long_traces_and_intervals(tmp_path):
    binary = REVISION_2 | {(3269, "I"): 70_000, (3273, "d"): 62.5, (3217, "H"): 62}
    gather = quatseis.read(build(tmp_path / "a.sgy", noise(2, 70_000), binary=binary))
    assert (gather.samples.shape, gather.dt) == ((1, 2, 70_000), 62.5e-6)
    assert (
        quatseis.read(build(tmp_path / "b.sgy", DATA, binary={(3217, "H"): 50_000}, dt=50_000)).dt
        == 0.05
    )


@pytest.mark.parametrize(
    ("revision", "scalar", "seconds"), [(1, -10, -0.02), (1, 10, -2), (1, 20, -0.2), (0, -10, -0.2)]
)
def test_delay_and_its_scalar(tmp_path, revision, scalar, seconds):
    path = build(tmp_path / "a.sgy", DATA, binary={(3501, "B"): revision}, delrt=-200, sctrh=scalar)
    assert quatseis.read(path).start_time == pytest.approx(seconds)


@pytest.mark.parametrize("scale", [1e-6, 1, 3000])
@pytest.mark.parametrize("smooth", [False, True])
def test_ieee_labelled_ibm_is_read_rightly_and_true_ibm_is_left(tmp_path, scale, smooth):
    data = scale * (np.cumsum(noise(6, 400), axis=1) if smooth else noise(6, 400))
    path = build(tmp_path / "a.sgy", data, binary={(3225, "h"): 1})
    gather, notices = read_with_notices(path)
    np.testing.assert_array_equal(gather.samples[0], data)
    assert "read as IEEE" in notices
    assert not np.allclose(quatseis.read(path, format="ibm").samples[0], data, atol=0)
    gather, notices = read_with_notices(build(tmp_path / "b.sgy", data, code=1))
    np.testing.assert_allclose(gather.samples[0], data, rtol=1e-6)
    assert not notices


def test_unnormalised_ibm_is_decoded_exactly(tmp_path):
    counts = np.round(3e5 * noise(4, 300)).astype(np.int64)
    words = (counts < 0) * 2**31 + 0x46000000 + np.abs(counts)
    np.testing.assert_array_equal(
        quatseis.read(build(tmp_path / "a.sgy", words, 10, binary={(3225, "h"): 1})).samples[0],
        counts,
    )
    assert codec.decode(np.array([[0x42, 1, 0, 0]], np.uint8), codec.IBM, "big") == 1


@given(
    st.lists(st.floats(2.0**-90, 2.0**120, width=32), min_size=1, max_size=20),
    st.sampled_from([1, -1]),
)
@pytest.mark.slow
def test_ibm_encoding_keeps_21_bits(values, sign):
    row = sign * np.array([values], np.float32)
    np.testing.assert_allclose(
        codec.decode(codec.encode(row, 1, "little"), 1, "little"), row, rtol=2.0**-21
    )


def test_non_finite_samples_are_counted_and_zeroed(tmp_path):
    data = DATA.copy()
    data[3, 4:6], data[7, 0] = np.nan, np.inf
    gather, notices = read_with_notices(build(tmp_path / "a.sgy", data))
    np.testing.assert_array_equal(gather.samples[0], np.where(np.isfinite(data), data, 0))
    assert "3 samples NaN or infinite" in notices


def test_overrides_replace_wrong_headers(tmp_path):
    wrong = {(3217, "H"): 0, (3221, "H"): 9, (3225, "h"): 0}
    path = build(tmp_path / "a.sgy", DATA, order="<", binary=wrong, ns=0, dt=0)
    gather = quatseis.read(path, endian="little", format=5, samples=50, dt=0.002, start_time=1)
    np.testing.assert_array_equal(gather.samples[0], DATA)
    assert (gather.dt, gather.start_time) == (0.002, 1)


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ({"binary": {(3225, "h"): 0}}, "Set format"),
        ({"binary": {(3225, "h"): 4}}, "Set format"),
        ({"binary": {(3225, "h"): 3}}, "fits 4-byte samples"),
        ({"binary": {(3217, "H"): 0}, "dt": 0}, "Set dt"),
        (
            {"binary": REVISION_2 | {(3221, "H"): 0, (3269, "I"): 2**31}, "ns": 0},
            "the limit is 268,435,456",
        ),
        ({"binary": {(3505, "h"): 5000}, "extended": text_block("x")}, "the limit is 4,096"),
    ],
)
def test_what_cannot_be_known_is_asked(tmp_path, form, message):
    with pytest.raises(quatseis.DataError, match=message):
        quatseis.read(build(tmp_path / "a.sgy", DATA, **form))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "does not exist"),
        (b"", "is empty"),
        (b"prose " * 20_000, "not a SEG-Y"),
        (bytes(9000), "not a SEG-Y"),
        (noise(9000).tobytes(), "not a SEG-Y"),
    ],
    ids=range(5),
)
def test_other_files_are_refused(tmp_path, content, message):
    if content is not None:
        (tmp_path / "a.sgy").write_bytes(content)
    with pytest.raises(quatseis.DataError, match=message):
        quatseis.read(tmp_path / "a.sgy")


def test_a_file_with_no_trace_is_refused(tmp_path):
    path = build(tmp_path / "a.sgy", DATA)
    path.write_bytes(path.read_bytes()[:3700])
    with pytest.raises(quatseis.DataError, match="no whole trace"):
        quatseis.read(path)


def test_a_gather_past_the_memory_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("quatseis.formats.survey.memory_budget", lambda: 3000)
    path = build(tmp_path / "a.sgy", DATA, fldr=np.arange(12) // 4)
    with pytest.raises(quatseis.DataError, match="gather_key"):
        quatseis.read(path)
    assert quatseis.open(path)[2].space == (4,)


@pytest.mark.parametrize(
    "options",
    [
        {"endian": "middle"},
        {"gather_key": "999"},
        {"format": 4},
        {"dt": -1},
        {"colour": 1},
        {"words": "a=1"},
    ],
)
def test_wrong_options_are_explained(tmp_path, options):
    with pytest.raises(quatseis.ParameterError):
        quatseis.read(build(tmp_path / "a.sgy", DATA), **options)


PLACES = st.one_of(
    st.integers(3212, 3226),
    st.integers(3260, 3300),
    st.integers(3500, 3532),
    st.integers(3600, 3840),
    st.integers(3600, 8800),
)
CHANGES = st.lists(
    st.tuples(PLACES, st.sampled_from([0, 1, 2, 3, 12, 127, 128, 255])), min_size=1, max_size=12
)


@settings(max_examples=200)
@given(CHANGES, st.integers(0, 600), st.booleans())
@pytest.mark.slow
def test_mutated_headers_end_in_a_gather_or_our_error(tmp_path, changes, lost, su):
    words = {"trid": [12, 13, 14] * 4, "fldr": np.arange(12) // 6, "offset": np.arange(12) // 3}
    stored = bytearray(build(tmp_path / "a.sgy", DATA, **words).read_bytes())
    for place, value in changes:
        stored[place] = value
    (tmp_path / "a.sgy").write_bytes(stored[3600 * su : len(stored) - lost * (lost % 2)])
    try:
        survey = quatseis.open(tmp_path / "a.sgy")
        assert all(np.isfinite(gather.samples).all() for gather in survey)
        quatseis.export(survey, tmp_path / "out", overwrite=True)
    except quatseis.QuatseisError as error:
        assert str(error).endswith(".")
