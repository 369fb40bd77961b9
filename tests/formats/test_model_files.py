"""Velocity models as data sets: grids in every form, tables of picks, and layers."""

import json

import numpy as np
import pytest
import scipy

import quatseis
from quatseis.data.layered_model import WATER, Layer, LayeredModel, starting_model
from quatseis.errors import DataError
from quatseis.formats.models.layers import read_layers, write_layers

X, Z = np.ix_(np.arange(35), np.arange(22))
VP = (1500 + 60 * Z + 40 * np.sin(X / 4)).astype(np.float32)
AS_IN_GERMANY = "\n".join("\t".join(map(str, row)) for row in VP).replace(".", ",")
SHAPE = {"shape": "35x22"}
FORMS = {
    "little.bin": (lambda path: VP.tofile(path), SHAPE),
    "big": (lambda path: VP.astype(">f4").tofile(path), SHAPE),
    "rows.raw": (lambda path: VP.T.astype("<f8").tofile(path), SHAPE | {"axis_order": "zx"}),
    "list.txt": (lambda path: np.savetxt(path, VP.ravel(), header="from a colleague"), SHAPE),
    "grid.csv": (lambda path: np.savetxt(path, VP, delimiter=",", newline="\r\n"), {}),
    "titled.txt": (lambda path: path.write_text("Modell Nord\n" + AS_IN_GERMANY, "utf-16"), {}),
    "km.npy": (lambda path: np.save(path, VP / 1000), {"velocity_unit": "km/s"}),
    "turned.mat": (lambda path: scipy.io.savemat(path, {"v": VP.T, "dx": 12.5}), {}),
}


@pytest.mark.parametrize("name", FORMS)
def test_every_form_of_a_grid_gives_the_same_model(name, tmp_path):
    save, options = FORMS[name]
    save(tmp_path / name)
    model = quatseis.read(tmp_path / name, cell=(12.5, 5), **options)
    np.testing.assert_allclose(model.samples[0], VP, rtol=1e-6)
    assert (model.domain, model.dt, model.quantity.unit) == ("depth", 5, "m/s")
    np.testing.assert_array_equal(model.positions.points("cdp"), 12.5 * X.ravel())


def test_a_bare_grid_s_shape_is_offered_and_never_guessed(tmp_path):
    VP.T.tofile(path := tmp_path / "vp.bin")
    with pytest.raises(DataError, match="set shape=35,22 and axis_order=zx"):
        quatseis.open(path, cell=10)
    with pytest.raises(DataError, match="770 values, and 30 × 22 nodes are 660"):
        quatseis.open(path, cell=10, shape=(30, 22))
    with pytest.raises(DataError, match="Set cell"):
        quatseis.open(path, shape=(35, 22))
    assert "unlike" in quatseis.open(path, cell=10, shape=(35, 22)).doubts[0]


def test_files_of_properties_are_one_model_that_runs_and_exports(tmp_path):
    paths = [tmp_path / f"earth_{name}.npy" for name in ("rho", "vs", "vp")]
    for path, values in zip(paths, (VP / 1000, VP / 2, VP), strict=True):
        np.save(path, values)
    survey = quatseis.open(*paths, cell=10)
    np.testing.assert_allclose(survey[0].samples, [VP, VP / 2, VP], rtol=1e-6)
    (written,) = quatseis.run("smooth-model", survey, tmp_path, length=0)
    assert written.name == "earth.sgy"
    back = quatseis.read(written)
    assert back.components == ("VP", "VS", "RHO") and back.domain == "depth"
    np.testing.assert_allclose(back.samples, survey[0].samples, rtol=1e-6)


def test_a_table_of_picks_opens_as_the_field_between_them(tmp_path):
    (path := tmp_path / "picks.csv").write_text(
        "cdp,time_s,velocity\n10,0,1500\n10,1,2500\n20,0,1700\n20,1,2700\n"
    )
    model = quatseis.read(path)
    assert model.quantity.title == "RMS velocity" and model.header("cdp")[5] == 15
    assert np.interp(0.5, model.times, model.samples[0, 5]) == pytest.approx(2100)


def test_layers_keep_their_travel_time_between_nodes_and_come_back_from_a_file(tmp_path):
    floor = Layer(top=((0, 103), (400, 187)), vp=2000, vs=900, density=2100)
    deep = Layer(top=((0, 300),), vp=3000, vs=1500, density=2400, vp_gradient=2)
    model = LayeredModel(width=400, depth=500, cell=10, layers=(WATER, floor, deep))
    write_layers(model, path := tmp_path / "sea.qmodel")
    assert read_layers(path) == model
    vp, vs, density = quatseis.read(path).samples
    sea = np.linspace(103, 187, 41)
    times = np.trapezoid(1 / vp[:, :26], dx=10)
    np.testing.assert_allclose(times, sea / 1500 + (250 - sea) / 2000, rtol=1e-5)
    assert (vp[0, 40], vs[0, 9], vs[0, 20], density[0, 0]) == pytest.approx((3200, 0, 900, 1000))

    stored = json.loads(path.read_text())
    for changes, message in (
        ({"version": 2}, "Update Quatseis"),
        ({"cell": 0.001}, "Give a cell"),
        ({"layers": [{"vp": 2, "vs": 1, "density": 2000}]}, "layer 1 vp"),
        ({"layers": [{"vp": 2000, "vs": 2500, "density": 2000}]}, "Vs is not between"),
    ):
        path.write_text(json.dumps(stored | changes))
        with pytest.raises(DataError, match=message):
            quatseis.open(path)


@pytest.mark.parametrize(
    ("name", "options", "shape", "fastest"),
    [
        ("marmousi2_vp.bin", {"shape": (500, 174)}, (500, 174), 4766.6),
        ("marmousi_vp.txt", {"shape": (384, 122)}, (384, 122), 5500),
        ("overthrust_vp.txt", {}, (501, 151), 6000),
        ("gas_chimney_vp.mat", {}, (398, 201), 5300),
    ],
)
@pytest.mark.slow
def test_the_benchmark_models(shared, name, options, shape, fastest):
    values = quatseis.read(shared / "surveys" / "models" / name, cell=20, **options).samples[0]
    assert values.shape == shape and values.max() == pytest.approx(fastest, abs=0.1)
    assert values[:, -1].mean() > values[:, 0].mean()


def test_a_layer_put_between_two_differs_from_both():
    model = starting_model().with_layer_under(1).with_water().with_layer_under(0)
    assert (np.diff([layer.vp for layer in model.layers]) > 100).all()
