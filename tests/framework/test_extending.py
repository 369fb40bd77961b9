"""Methods of other packages: in the released form, on new axes, and with further inputs."""

import numpy as np
import pytest

import quatseis
from quatseis import extending as ext
from quatseis.engine.batch.pipeline import run_batch
from quatseis.engine.data_sets import open_survey
from quatseis.engine.pool import RunContext
from quatseis.figures.composing import compute_scene
from quatseis.figures.publication import draw
from quatseis.formats.options import WriteOptions
from quatseis.framework.registry import all_methods
from quatseis.project.model import Project
from quatseis.project.recipe import Step
from segy_builder import noise

GATHER = quatseis.Gather(noise(2, 12, 30), 0.004)


class Nothing(ext.Parameters):
    scale: float = ext.parameter(1.0, "A factor.")


class TwoFiles(ext.Parameters):
    table: str | None = ext.parameter(None, "A table.", kind="file")
    other: str | None = ext.parameter(None, "Other data.", kind="file")


@pytest.fixture
def add(monkeypatch):
    def added(kind, run, parameters=Nothing, **more):
        method = kind("added", "Added", "Tests", "A test.", "None", parameters, run, **more)
        typed = method.typed() if isinstance(method, ext.Method) else method
        monkeypatch.setitem(all_methods(), "added", typed)

    return added


def exported(paths, folder, *steps):
    project = Project.of(paths).with_steps(steps)
    return run_batch(open_survey(project), project.recipe, folder, WriteOptions(), RunContext(1))


@pytest.mark.parametrize("spoil", [lambda x: np.swapaxes(x, 1, 2), lambda x: x[:, :5], np.conj])
def test_a_filter_that_changes_the_shape_is_refused_by_name(add, spoil):
    add(
        ext.Method,
        lambda inputs, *_: ext.Result(
            spoil(inputs.gather.samples + 0j if spoil is np.conj else inputs.gather.samples)
        ),
    )
    with pytest.raises(quatseis.DataError, match=r"added gave .* Transform"):
        quatseis.apply("added", GATHER)


def test_a_result_that_only_joins_axes_is_still_taken(add):
    add(ext.Method, lambda inputs, *_: ext.Result(inputs.gather.samples.reshape(2, 12, 30) * 2))
    cube = GATHER.samples.reshape(2, 3, 4, 30)
    np.testing.assert_array_equal(quatseis.apply("added", cube, 0.004).data, 2 * cube)


def test_a_released_declaration_with_new_geometry_gives_a_panel(add):
    add(ext.Method, lambda *_: ext.Result(noise(2, 40, 30)), geometry="new", compared=False)
    panel = quatseis.apply("added+gain", GATHER).gather
    assert panel.space == (40,) and panel.dt == GATHER.dt


def test_released_flags_still_wrap_a_filter(add):
    class Scaled(ext.ScaledParameters, ext.FilterParameters):
        pass

    def halve(inputs, parameters, context):
        assert np.abs(inputs.gather.samples).max() < 100, "the gain was not applied"
        return ext.Result(inputs.gather.samples / 2)

    add(ext.Method, halve, Scaled, schedule=ext.Schedule("gain"), joint=True, is_global=True)
    loud = 1e4 * GATHER.samples
    result = quatseis.apply("added", loud, 0.004, gain=0.04, subtract=True).data
    np.testing.assert_allclose(result, loud / 2, rtol=1e-5)


@pytest.mark.parametrize("inputs", [(), ("table",)])
def test_a_released_file_parameter_arrives_as_its_path(add, tmp_path, inputs):
    def scale(inputs, *_):
        return ext.Result(inputs.gather.samples * float(inputs.others["table"].read_text()))

    add(ext.Method, scale, TwoFiles, inputs=inputs)
    (table := tmp_path / "factor.txt").write_text("3")
    np.testing.assert_array_equal(
        quatseis.apply("added", GATHER, table=table).data, 3 * GATHER.samples
    )
    with pytest.raises(quatseis.DataError, match="no such file"):
        quatseis.apply("added", GATHER, table=tmp_path / "gone.txt")


def test_every_further_input_is_loaded(add, demo_files, tmp_path):
    def mix(inputs, *_):
        return ext.Result(inputs.others["other"].samples * np.float32(inputs.others["table"]))

    declared = ext.FileInput("table", np.loadtxt), ext.DataSetInput("other")
    add(ext.Filter, mix, TwoFiles, inputs=declared)
    (table := tmp_path / "factor.txt").write_text("2")
    x, z = (quatseis.open(demo_files[index])[2] for index in (0, 2))
    result = quatseis.apply("added", x, table=table, other=demo_files[2])
    np.testing.assert_array_equal(result.data, 2 * z.samples)


@pytest.mark.parametrize("released", [False, True])
def test_a_second_attribute_method_is_shown_and_exported(add, demo_files, tmp_path, released):
    def run(inputs, *_):
        found = {"size": np.abs(inputs.gather.samples), "sign": np.sign(inputs.gather.samples)}
        return ext.Result(found["size"], found)

    def describe(*_):
        return {
            "size": ext.Attribute("size", "Size", "amplitude", "Never negative.", "magnitude"),
            "sign": ext.Attribute("sign", "Sign", "", "1 on peaks.", "signed", (-1, 1)),
        }

    kind, more = (ext.Method, "attributes") if released else (ext.AttributeMethod, "describe")
    add(kind, run, task="attributes", **{more: describe})
    project = Project.of(demo_files[2:]).with_steps([Step.of("added")])
    view = project.view.but(attribute=project.view.attribute.but(name="sign"))
    survey = open_survey(project)
    scene = compute_scene(project.but(view=view), survey[0], RunContext(), survey)
    assert b"Sign" in draw(scene, view.figure, "svg", RunContext())
    written = exported(demo_files[2:], tmp_path / "out", Step.of("added"))
    signs = quatseis.read(next(path for path in written if "sign" in path.name)).samples
    np.testing.assert_array_equal(signs, np.sign(quatseis.read(demo_files[2]).samples))


def test_a_survey_method_gets_every_gather_after_the_earlier_steps(add, demo_files, tmp_path):
    def total(inputs, *_):
        samples = sum(gather.samples for gather in inputs.gathers)
        return ext.Result.of(ext.Gather(samples, inputs.gather.dt))

    add(ext.SurveyMethod, total)
    survey = quatseis.open(demo_files[2])
    wanted = sum(quatseis.apply("bandpass", gather, fmax=30).data for gather in survey)
    np.testing.assert_array_equal(quatseis.apply("bandpass+added", survey, fmax=30).data, wanted)
    steps = Step.of("bandpass", {"fmax": 30}), Step.of("added")
    (path,) = exported(demo_files[2:], tmp_path / "out", *steps)
    assert path.name == demo_files[2].name
    np.testing.assert_array_equal(quatseis.read(path).samples, wanted)


def test_a_method_may_have_no_parameters(add, demo_files, tmp_path):
    add(ext.Filter, lambda inputs, *_: ext.Result(-inputs.gather.samples), ext.Parameters)
    (written,) = exported(demo_files[2:], tmp_path, Step.of("added"))
    assert Step.of("added").describe() == "added"
    np.testing.assert_array_equal(quatseis.read(written), -quatseis.read(demo_files[2]).samples)


def test_the_modules_of_the_release_still_hold_what_its_manual_named():
    from quatseis.methods.declaration import Method, Schedule
    from quatseis.methods.parameters import Parameters
    from quatseis.methods.scaling import ScaledParameters
    from quatseis.methods.wrappers import FilterParameters

    from quatseis.data.gather import Relaid, Result

    assert (Relaid, Result, Method, Schedule) == (ext.Relaid, ext.Result, ext.Method, ext.Schedule)
    assert (Parameters, ScaledParameters) == (ext.Parameters, ext.ScaledParameters)
    assert FilterParameters is ext.FilterParameters


def test_another_data_set_keeps_its_domain_and_follows_the_chosen_components(add, tmp_path):
    def take(inputs, *_):
        assert inputs.others["other"].domain == "depth"
        return ext.Result(inputs.others["other"].samples.copy())

    add(ext.Filter, take, TwoFiles, inputs=(ext.DataSetInput("other"),))
    model = noise(3, 12, 30)
    other = quatseis.write(model, tmp_path / "model.sgy", 5.0, domain="depth")
    with pytest.warns(quatseis.QuatseisWarning, match="input traces with model.sgy"):
        result = quatseis.apply("added", np.ones_like(model), 0.004, other=other, apply_to="y")
    np.testing.assert_array_equal(result.data[1], model[1])
