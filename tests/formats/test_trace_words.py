"""Header words that change what the samples mean, and files that are not what they seem."""

import numpy as np
import pytest

import quatseis
from segy_builder import build, ibm_word, noise

POWERS = np.array([0, 3, 10, -2])
COUNTS = np.round(1000 * noise(4, 16))


@pytest.mark.parametrize("container", ["segy", "su"])
@pytest.mark.parametrize(("code", "options"), [(3, {}), (2, {}), (5, {"weighting": "apply"})])
def test_trace_weighting_is_applied_once(tmp_path, code, options, container):
    survey = quatseis.open(build(tmp_path / "a.sgy", COUNTS, code, trwf=POWERS), **options)
    back = quatseis.read(quatseis.export(survey, tmp_path / "out", container=container), **options)
    for gather in (survey[0], back):
        np.testing.assert_array_equal(gather.samples[0], COUNTS / 2.0 ** POWERS[:, None])
    assert not back.header("trwf").any()


@pytest.mark.parametrize(("code", "powers"), [(5, POWERS), (3, 16000)])
def test_a_weighting_that_is_not_applied_is_told_of(tmp_path, code, powers):
    survey = quatseis.open(build(tmp_path / "a.sgy", COUNTS, code, trwf=powers))
    np.testing.assert_array_equal(survey[0].samples[0], COUNTS)
    assert "169-170" in survey.notices[0]


@pytest.mark.parametrize("container", ["segy", "su"])
@pytest.mark.parametrize("lengths", [(32, 32, 32), (32, 32, 64)])
def test_each_record_keeps_its_own_interval_and_delay(tmp_path, lengths, container):
    traces = [noise(length) for length in np.repeat(lengths, 8)]
    words = {"fldr": [1, 2, 3], "dt": [4000, 4000, 2000], "delrt": [0, 0, 100]}
    path = build(tmp_path / "a.sgy", traces, **{w: np.repeat(v, 8) for w, v in words.items()})
    survey = quatseis.open(path)
    back = quatseis.open(quatseis.export(survey, tmp_path / "out", container=container))
    for each in (survey, back):
        assert [(g.dt, g.start_time) for g in each] == [(0.004, 0), (0.004, 0), (0.002, 0.1)]
    assert [gather.dt for gather in quatseis.open(path, dt=0.001)] == [0.001] * 3
    with pytest.warns(quatseis.QuatseisWarning, match="times of 8 traces are wrong"):
        quatseis.read(path)
    with pytest.raises(quatseis.QuatseisError, match="one sample interval"):
        quatseis.export(survey, tmp_path / "cut", crop_time=(0, 0.05))


@pytest.mark.parametrize("order", "<>")
def test_header_words_in_ibm_floats(tmp_path, order):
    values = [15.0, -118.625, 0.0, 6_543_210.0]
    path = build(tmp_path / "a.sgy", COUNTS, order=order, at197=[ibm_word(v) for v in values])
    gather = quatseis.read(path, words="offset=197:ibm")
    assert gather.header("197:ibm").tolist() == gather.header("offset").tolist() == values
    assert gather.headers[0].with_words({"offset": 0.5}).values("197:u4")[0] == 0x40800000


def test_the_words_of_seismic_unix_are_not_taken_for_those_of_segy(tmp_path):
    words = {"d1": 0.004, "d2": np.repeat([5, 10, 20, 25], 6), "f2": np.arange(24)}
    path = build(tmp_path / "a.su", noise(24, 50), su=True, tstat=8, sctrh=10, **words)
    (gather,) = quatseis.open(path)
    assert gather.header("d2").tolist() == words["d2"].tolist()
    assert gather.axes[0].name == "trace"
    assert gather.headers[0].words_in_use()[-3:] == ["d1", "d2", "f2"]
    assert not gather.positions.midpoints().any()
    assert quatseis.apply("first-breaks", gather, picks="tstat").extras["picks"][0] == 0.008
    assert len(quatseis.open(path, gather_key="d2")) == 4


@pytest.mark.parametrize(
    ("text", "words", "is_depth"),
    [
        ("STACK", {"trid": 25}, True),
        ("", {"trid": 130, "su": True}, True),
        ("DOMAIN: DEPTH", {}, True),
        ("SAMPLE INTERVAL: 12.5 FT", {}, True),
        ("KIRCHHOFF PSDM STACK", {}, True),
        ("PSDM STACK CONVERTED TO TIME", {}, False),
        ("SOURCE DEPTH 6 M, WATER DEPTH 90 M, SAMPLE INTERVAL 4 MS", {}, False),
        ("VSP. DEPTH INTERVAL 15 M, SAMPLE RATE 4 MS", {}, False),
    ],
)
def test_depth_data_opens_with_a_notice(tmp_path, text, words, is_depth):
    path = build(tmp_path / "a.sgy", COUNTS, text=text.ljust(3200).encode("cp037"), **words)
    survey = quatseis.open(path)
    assert any("lie in depth" in notice for notice in survey.notices) == is_depth
    assert survey[0].domain == ("depth" if is_depth else "time")


def test_segd_is_refused_by_name_and_with_advice(shared):
    for suffix in ("segd", "fcnt"):
        for path in (shared / "surveys" / "formats").glob(f"*.{suffix}"):
            with pytest.raises(quatseis.QuatseisError, match=r"is a SEG-D file.*segdread"):
                quatseis.open(path)


def test_a_cube_with_no_component_axis_gets_a_notice():
    with pytest.warns(quatseis.QuatseisWarning, match=r"25 components.*samples\[None\]"):
        quatseis.apply("bandpass", noise(25, 15, 40), 0.004)
