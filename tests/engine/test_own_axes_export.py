"""Results on axes of their own are exported, and open again as what they are."""

from dataclasses import replace

import numpy as np
import pytest

import quatseis
from new_axes import SEMBLANCE, add_methods
from quatseis.data.attribute import VP_VS
from quatseis.engine.batch.pipeline import run_batch
from quatseis.engine.data_sets import open_survey
from quatseis.engine.pool import RunContext
from quatseis.errors import CancelledError
from quatseis.formats.options import ReadOptions, WriteOptions
from quatseis.methods.monogenic.catalogue import CATALOGUE
from quatseis.project.chains import chain
from quatseis.project.model import Project
from quatseis.project.recipe import Recipe
from segy_builder import build, noise

pytestmark = pytest.mark.filterwarnings("ignore::quatseis.QuatseisWarning")
WORDS = {"fldr": np.repeat([7, 8, 9], 8), "offset": np.tile(np.arange(8) * 25, 3)}
FULL = "".join(f"C{n:2d} TAKEN".ljust(80) for n in range(1, 41)).encode("cp037")


@pytest.fixture(autouse=True)
def _methods(monkeypatch):
    add_methods(monkeypatch)


def three_files(folder, **more):
    return [
        build(folder / f"a_{name}.sgy", noise(24, 50, seed=seed), **WORDS | more)
        for seed, name in enumerate("xyz")
    ]


def one_file(folder):
    words = {name: np.repeat(values, 3) for name, values in WORDS.items()}
    return [build(folder / "a.sgy", noise(72, 50), trid=[14, 13, 12] * 24, **words)]


def batch(survey, methods, folder, settings=None, log=lambda _: None, **options):
    recipe = Recipe(steps=chain(methods, settings or {}))
    return run_batch(survey, recipe, folder, WriteOptions.checked(options), RunContext(1), log=log)


def assert_same(found, wanted):
    np.testing.assert_array_equal(found.samples, wanted.samples)
    np.testing.assert_allclose(found.vertical, wanted.vertical, atol=1e-9)
    for name in ("domain", "components", "quantity"):
        assert getattr(found, name) == getattr(wanted, name)
    for own, other in zip(found.axes, wanted.axes, strict=True):
        assert (own.name, own.unit) == (other.name, other.unit)
        np.testing.assert_array_equal(own.values, other.values)


@pytest.mark.parametrize("files", [three_files, one_file])
@pytest.mark.parametrize("method", ["panel", "scan", "halved", "summed", "renamed", "more"])
def test_an_export_opens_as_the_results_that_were_written(tmp_path, files, method):
    survey = quatseis.open(*files(tmp_path))
    written = batch(survey, method, tmp_path / "batch")
    again = quatseis.open(*written)
    assert again.keys == survey.keys
    for found, gather in zip(again, survey, strict=True):
        assert_same(found, quatseis.apply(method, gather).gather)
    assert sorted((tmp_path / "batch").iterdir()) == sorted(written)
    scripted = quatseis.export(survey, tmp_path / "script", lambda g: quatseis.apply(method, g))
    assert [p.read_bytes()[3200:] for p in scripted] == [p.read_bytes()[3200:] for p in written]


@pytest.mark.parametrize(
    ("text", "options"), [(None, {}), (FULL, {}), (None, {"container": "su", "endian": "little"})]
)
def test_a_depth_image_opens_as_one_and_survives_a_second_export(tmp_path, text, options):
    survey = quatseis.open(*three_files(tmp_path, text=text))
    wanted = quatseis.apply("image", survey).gather
    (first,) = batch(survey, "image", tmp_path / "one", **options)
    assert_same(quatseis.read(first), wanted)
    assert quatseis.read(first).axes[0].spacing_m == 12.5
    (second,) = quatseis.export(
        quatseis.open(first), tmp_path / "two", container="segy", endian="little"
    )
    assert_same(quatseis.open(second)[0], wanted)
    assert second.stat().st_size == 3600 + 80 * (240 + 4 * 20)  # It has no extended text header.


def test_a_stack_of_one_component_writes_only_its_file(tmp_path):
    survey = quatseis.open(*three_files(tmp_path))
    (path,) = batch(survey, "stack", tmp_path / "out", {"apply_to": "z"})
    stack = quatseis.read(path)
    assert (path.name, stack.components) == ("a_z.sgy", ("Z",))
    np.testing.assert_allclose(stack.samples[0], [g.samples[2].mean(0) for g in survey], atol=1e-6)


def test_panels_of_derived_gathers_stay_apart_and_a_stopped_run_resumes(tmp_path, monkeypatch):
    monkeypatch.setattr("quatseis.engine.batch.resuming._WORTH_KEEPING_SECONDS", 0)
    survey = quatseis.open(*three_files(tmp_path), gather_key="offset/100")
    seen = []

    def stop(entry):
        if seen.append(entry) or len(seen) == 2:
            raise CancelledError

    with pytest.raises(CancelledError):
        batch(survey, "panel", tmp_path / "out", log=stop)
    again = quatseis.open(*batch(survey, "panel", tmp_path / "out"))
    for found, gather in zip(again, survey, strict=True):
        assert_same(found, quatseis.apply("panel", gather).gather)
    assert again[0].quantity == SEMBLANCE


def test_a_script_may_return_a_gather_on_other_axes(tmp_path):
    survey = quatseis.open(*three_files(tmp_path))
    written = quatseis.export(
        survey, tmp_path / "out", lambda g: quatseis.Gather(g.samples[:, :3], 5.0, domain="depth")
    )
    again = quatseis.open(*written, gather_key="fldr")
    assert (again.domain, again.dt, len(again)) == ("depth", 5.0, 3)
    np.testing.assert_array_equal(again[1].samples, survey[1].samples[:, :3])


def test_exported_attributes_open_as_their_quantities(tmp_path):
    survey = quatseis.open(three_files(tmp_path)[0], gather_key="none")
    settings = {"attributes": "signed_phase,coherence"}
    main, phase, coherence = batch(survey, "monogenic", tmp_path / "out", settings)
    wanted = quatseis.apply("monogenic", survey[0], **settings).gather.quantity
    assert quatseis.read(main).quantity == replace(wanted, strength=None)
    assert (wanted.unit, wanted.kind, wanted.span) == ("rad", "cyclic", (-np.pi, np.pi))
    assert quatseis.read(coherence).quantity.usual == (0.5, 1)
    (panel,) = batch(quatseis.open(phase), "scan", tmp_path / "next")
    assert quatseis.read(panel).quantity is None


def test_every_attribute_in_the_released_wording_is_recognised(tmp_path):
    from quatseis.formats.segy.text import add_lines, blank_header

    def quantity_of(about):
        text = add_lines(blank_header(), ["Quatseis 0.1.0: monogenic", about])
        return quatseis.read(build(tmp_path / "a.sgy", noise(2, 4), text=text)).quantity

    convention = "Of a well-known sort " * 6 + "of thing."
    for entry in CATALOGUE.values():
        wanted = replace(entry.attribute, unit="deg", convention=convention)
        found = quantity_of(f"{wanted.title}, in deg. {convention} Null value: 0. Wavelength 8.")
        assert found == replace(wanted, strength=None, per_axis=False)
    assert quantity_of("Samples are interval Vp/Vs, in PP time.") == VP_VS
    assert quantity_of("Phase, in the field, was not checked.") is None


def test_a_damaged_statement_is_ignored_with_a_doubt(tmp_path):
    text = "C 1 Quatseis vertical: domain=depth unit=m step=x".ljust(3200).encode("cp037")
    assert "damaged" in quatseis.open(build(tmp_path / "a.sgy", noise(2, 4), text=text)).doubts[0]


@pytest.mark.parametrize("method", ["panel", "summed", "renamed"])
def test_a_kept_result_opens_on_its_own_axes_whatever_its_parents_layout(tmp_path, method):
    layout = ReadOptions.checked({"layout": "blocked", "components": 2})
    project = Project.of([build(tmp_path / "a.sgy", noise(24, 50), **WORDS)]).with_options(layout)
    project = project.with_steps(chain(method, {}))
    kept = open_survey(project.with_result_kept("kept", project.recipe).viewing("kept"))
    for found, gather in zip(kept, open_survey(project), strict=True):
        assert_same(found, quatseis.apply(method, gather).gather)
