"""What Quatseis writes opens in ObsPy, which is strict about headers, and in Quatseis again."""

import warnings

import numpy as np
import pytest

import quatseis
from quatseis.engine.batch.pipeline import run_batch
from quatseis.engine.pool import RunContext
from quatseis.formats.options import WriteOptions
from quatseis.project.recipe import Recipe, Step
from segy_builder import build, noise

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    from obspy.io.segy.segy import iread_segy, iread_su

# ObsPy opens no file with extended text or extra trace headers, and long.sgy's dates are junk.
BEYOND_OBSPY = {
    "broken.sgy",
    "long.sgy",
    "multi-text.sgy",
    "stanzas-unknown-count.sgy",
    "trace-header-extension1.sgy",
}
_TRACES_COMPARED = 30


def check_reopens(path, **options):
    """Both readers find the same samples, and ours finds no fault in the headers."""
    survey = quatseis.open(path, **options)
    assert not [each for each in survey.notices if " state" in each or "truncated" in each]
    if path.name in BEYOND_OBSPY:
        return
    file = survey.files[0]
    ours = np.empty((min(file.frame.count, _TRACES_COMPARED), survey.sample_count), np.float32)
    file.read_samples(np.arange(len(ours)), ours)
    traces = (iread_su if path.suffix == ".su" else iread_segy)(str(path))
    for row in ours:
        trace = next(traces)
        assert trace.stats.delta == pytest.approx(survey.dt), path.name
        np.testing.assert_array_equal(trace.data, row, path.name)
    traces.close()


@pytest.mark.parametrize("folder", ["field", "segy-forms"])
@pytest.mark.slow
def test_a_copy_of_every_public_file(shared, tmp_path, folder):
    for path in (shared / folder).glob("*.[sy]*"):
        survey = quatseis.open(path, dt=0.004 if path.name == "small-lsb.su" else None)
        check_reopens(*quatseis.export(survey, tmp_path, recipe="a long recipe " * 30))


@pytest.mark.parametrize(
    ("method", "writing"),
    [
        ("stack", {}),
        ("monogenic", {}),
        ("bandpass", {"removed": True, "format": "ibm"}),
        ("bandpass", {"crop_time": (0.02, 0.2), "order": "gathers"}),
        ("bandpass", {"container": "su"}),
    ],
)
def test_a_batch_on_a_file_with_stale_counts_and_a_full_text_header(tmp_path, method, writing):
    words = {"cdp": 1 + np.arange(96) // 24, "offset": 25 * (np.arange(96) % 24), "ns": 462}
    path = build(tmp_path / "a.sgy", noise(96, 80), text=b"C   TAKEN".ljust(80) * 40, **words)
    recipe, options = Recipe(steps=(Step.of(method),)), WriteOptions.checked(writing)
    written = run_batch(quatseis.open(path), recipe, tmp_path / "out", options, RunContext())
    assert written
    for each in written:
        check_reopens(each)


@pytest.mark.slow
def test_a_stack_of_field_shots_reopens_with_no_notice(shared, tmp_path):
    """The shots have stale sample counts, and call their metres degrees."""
    survey = quatseis.open(shared / "field" / "viking_shots.sgy", gather_key="cdp")
    (stack,) = quatseis.export(survey, tmp_path, lambda gather: quatseis.apply("stack", gather))
    assert quatseis.open(stack).notices == ()
    check_reopens(stack)
