"""A seeded walk that opens, edits, cancels, undoes, saves and closes. No move may end in a fault.

QUATSEIS_WALKS sets how many walks are taken.
"""

import os
import random
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtWidgets import QApplication, QDialog, QFileDialog, QMessageBox
from shiboken6 import isValid

from quatseis.engine import disk_cache
from quatseis.formats.segy.create import segy_bytes
from quatseis.framework.registry import all_methods
from quatseis.project.recipe import Step
from quatseis.project.storage import load_project
from quatseis.synthetic.events import add_noise, plane_waves
from quatseis_desktop.viewers.charts import ChoiceViewer

_MOVES = 80
_ACTIONS = """undo undo redo cancel apply next previous component wiggle louder fit side flip wipe
    swap difference pin leakage simulate keep window polygon pick kill zoom cancel step step pin"""
_READY = {"nmo": {"velocity": 2000}, "blend": {"times": "dither"}, "deblend": {"iterations": 3}}
_READY |= {"blending-study": {"factors": [2], "draws": 1, "iterations": 2}}


def small_file(path, is_cube):
    lines, traces = np.indices((12, 14) if is_cube else (2, 24)).reshape(2, -1)
    samples = add_noise(plane_waves((lines[-1] + 1, traces[-1] + 1), 64, 0.004), 5)
    words = {"fldr": lines + 1, "offset": 20 * traces, "sx": 900 + 30 * lines - 5 * traces}
    words["gx"] = words["sx"] + words["offset"]
    words = {"iline": lines + 1, "xline": traces + 1} if is_cube else words
    words = {name: np.repeat(values, 3) for name, values in words.items()}
    words["trid"] = np.tile([14, 13, 12], len(lines))
    path.write_bytes(segy_bytes(np.moveaxis(samples, 0, -2).reshape(-1, 64), 0.004, words, []))
    return path


@pytest.mark.parametrize("seed", range(int(os.environ.get("QUATSEIS_WALKS", "2"))))
@pytest.mark.slow
def test_no_walk_ends_in_a_fault(start, tmp_path, monkeypatch, capfd, seed):
    rng, saved = random.Random(seed), tmp_path / "a.qseis"
    files = [small_file(tmp_path / f"{kind}.sgy", kind == "cube") for kind in ("shots", "cube")]
    (tmp_path / "broken.sgy").write_bytes(files[0].read_bytes()[:3700])
    replies = QMessageBox.Save, QMessageBox.Discard, QMessageBox.Cancel, QMessageBox.Yes
    monkeypatch.setattr(QMessageBox, "question", lambda *_: rng.choice(replies))
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(saved), ""))
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(rng.choice(files)), ""))
    user = start()
    user.open(files[seed % 2])
    window, document = user.window, user.window.document

    def reopen():
        window.files.open([rng.choice([*files, saved, saved, tmp_path / "broken.sgy"])])

    def save():
        if window.files.save():
            assert load_project(saved).recipe.signatures == document.project.recipe.signatures

    def close():
        nonlocal user, window, document
        if window.close():
            user = start()
            user.open(saved if saved.exists() else files[0])
            window, document = user.window, user.window.document
            assert document.is_open, window.banner.text.text()

    def export():
        window.menus.actions[rng.choice(["export", "figure"])].trigger()
        if (dialog := window.exports.dialog) and isValid(dialog) and dialog.isVisible():
            dialog.path.setText(str(tmp_path / "out" / Path(dialog.path.text()).name))
            dialog.accept()
            dialog.close()

    def point():
        if not user.canvas.cells:
            return user.canvas.rect().center()
        rect = rng.choice(user.canvas.cells).rect
        return (rect.topLeft() + rng.random() * (rect.bottomRight() - rect.topLeft())).toPoint()

    def add():
        method = rng.choice(list(all_methods()))
        steps = [*user.steps[-rng.randint(1, 3) :], Step.of(method, _READY.get(method))]
        keep = not window.session.problem and rng.random() < 0.7
        document.edit(
            "Add", document.project.with_live_steps(steps if keep else steps[-1:]), select=9
        )

    def slide():
        sliders = [s for editor in window.flow.form.editors.values() for s in editor.sliders]
        for slider in rng.sample(sliders + window.navigator.sliders, bool(sliders)):
            slider.setValue(slider.value() + rng.choice([-3, -1, 1, 3]))

    def chart():
        name = rng.choice(list(window.docks.by_name))
        window.docks.bring_up(name)
        if isinstance(viewer := getattr(window, name), ChoiceViewer):
            viewer.choose(viewer.check.itemData(rng.randrange(viewer.check.count())))

    def compare():
        pins = [None, *document.project.names]
        window.data_sets.compare(rng.choice(pins), rng.choice([None, *pins]))

    def trigger(menu):
        menu.aboutToShow.emit()
        rng.choice([each for each in menu.actions() if each.text() and each.isEnabled()]).trigger()
        for dialog in window.findChildren(QDialog):
            if dialog.isVisible():
                dialog.reject()

    def data_set():
        window.data.select(rng.choice(document.project.names))
        trigger(rng.choice([window.data.menu, window.data.menu, window.data.sort_menu]))

    def add_files():
        found = [*files, tmp_path / "broken.sgy", *sorted(tmp_path.glob("out/*/*.sgy"))]
        window.data_sets.add_files(rng.sample(found, rng.randint(1, 2)))

    def upset():
        name = rng.choice(document.project.names)
        rng.choice(
            [
                disk_cache.clear,
                window.data_sets.clear_cache,
                lambda: window.data_sets.view(name),
                lambda: window.data_sets.rename(name, rng.choice(["a", "<b>", ""])),
                rng.choice([window.jobs.stop, window.jobs.resume, window.jobs.remove]).click,
            ]
        )()

    def limit():
        if user.steps:
            window.flow.steps.chosen.emit(rng.randrange(len(user.steps)))
        if buttons := list(window.flow.form.components.buttons.values()):
            rng.choice(buttons).click()

    def confine():
        if user.steps and document.project.regions:
            document.replace_step(
                "Confine", document.step.but(region=document.project.regions[0].name)
            )

    def act():
        window.menus.actions[rng.choice(_ACTIONS.split())].trigger()

    moves = [add, add, add, slide, chart, chart, compare, confine, act, act, act]
    moves += [data_set, data_set, add_files, upset, limit]
    moves += [lambda: document.look(gathers=rng.choice(["auto", 1, 2, "all"]))]
    moves += [save, export, lambda: rng.choice([reopen, reopen, close])()]
    moves += [
        lambda: user.drag(point(), point()),
        lambda: window.attributes.step(rng.randrange(30)),
    ]
    moves += [
        lambda: user.wheel(point(), 3),
        lambda: document.look(planes=rng.choice(["all", "slice", "pair"])),
    ]
    for _ in range(_MOVES):
        rng.choice(moves)()
        user.settle() if rng.random() < 0.7 else QApplication.processEvents()
    user.settle()
    assert "Traceback" not in (told := capfd.readouterr().err), told[-1500:]
