"""Naming an export's outputs."""

import pytest

import quatseis
from quatseis.engine.exporting.file_names import proposed_names
from quatseis.project.chains import chain
from quatseis.project.data_sets import DerivedSet, name_for
from quatseis.project.recipe import Recipe, Step
from segy_builder import build, noise


@pytest.fixture
def survey(tmp_path):
    return quatseis.open([build(tmp_path / f"a_{name}.sgy", noise(4, 8)) for name in "xz"])


def test_outputs_take_the_names_given_even_beside_their_inputs(survey, tmp_path):
    written = quatseis.export(survey, tmp_path, names=["line 1.5_x", "z.SEGY"], removed=True)
    assert [path.name for path in written] == [
        *("line 1.5_x.sgy", "line 1.5_x.removed.sgy", "z.SEGY", "z.removed.sgy")
    ]
    assert (quatseis.read(written[2]).samples[0] == survey[0].samples[1]).all()


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ("b.sgy,a_x.sgy", "is an input"),
        ("b.sgy,sub/c.sgy", "has a folder in it"),
        ("b.sgy,B", "both be named"),
        ("b.sgy", "1 name for 2 files"),
        ("b.sgy,", "Give each output a name"),
    ],
)
def test_unusable_names_are_refused(survey, tmp_path, names, message):
    with pytest.raises(quatseis.QuatseisError, match=message):
        quatseis.export(survey, tmp_path, names=names, overwrite=True)
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize(
    ("inputs", "methods", "wanted"),
    [
        (["viking_shots.sgy"], "bandpass+nmo+stack", ("viking_shots_stack.sgy",)),
        (["a.su"], "first-breaks+bandpass+qssa", ("a_bandpass_qssa.su",)),
        (["a.segy"], "stack+denoise", ("a_stack_denoise.segy",)),
        (["line.x", "line.z"], "qssa+monogenic", ("line_x_monogenic", "line_z_monogenic")),
        (["a.sgy", "a.sgy"], "qssa", ("a_1_qssa.sgy", "a_2_qssa.sgy")),
    ],
)
def test_proposed_names_say_what_the_outputs_are(inputs, methods, wanted):
    assert proposed_names(inputs, Recipe(steps=chain(methods, {}))) == wanted


@pytest.mark.filterwarnings("ignore::quatseis.QuatseisWarning")
def test_a_file_is_of_the_kind_that_its_given_name_says(survey, tmp_path):
    su, segy = quatseis.export(survey, tmp_path, names="x.su,z.sgy")
    assert (su.stat().st_size, segy.stat().st_size) == (4 * (240 + 32), 3600 + 4 * (240 + 32))
    (back,) = quatseis.export(quatseis.open(su), tmp_path, names="back.sgy")
    assert back.stat().st_size == segy.stat().st_size


@pytest.mark.parametrize(
    ("name", "inputs", "methods", "wanted"),
    [
        ("clean shots", ["raw.sgy"], ["stack"], ("clean_shots_stack.sgy",)),
        ("a/b: 2", ["obs_h1.sgy", "obs_z.sgy"], [], ("a_b_2_h1.sgy", "a_b_2_z.sgy")),
        ("qssa rank=3", ["obs_z.su"], ["gain"], ("obs_z_qssa_rank3_gain.su",)),
        ("?", ["a.sgy"], ["gain"], ("a_gain.sgy",)),
    ],
)
def test_a_kept_result_is_exported_under_its_own_name(name, inputs, methods, wanted):
    kept = DerivedSet(name=name, parent="raw", steps=(Step.of("qssa"),))
    assert proposed_names(inputs, Recipe(steps=tuple(map(Step.of, methods))), kept) == wanted


@pytest.mark.parametrize(
    ("files", "wanted"),
    [
        ("obs_h1_qssa obs_h2_qssa obs_z_qssa", "obs_qssa"),
        ("line_7_x1 line_7_z1", "line_7"),
        ("x_line z_line", "line"),
        ("my_line.x my_line.z", "my_line"),
        ("east north", "east, north"),
    ],
)
def test_files_are_named_by_the_words_that_they_share(files, wanted):
    assert name_for(files.split()) == wanted
