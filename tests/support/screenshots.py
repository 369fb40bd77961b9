"""Makes the manual's pictures from the demo: xvfb-run -s "-screen 0 1600x900x24" python THIS."""

import os
import tempfile
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from driver import Driver
from land_tutorial import follow
from quatseis.engine.data_sets import open_survey
from quatseis.engine.pool import RunContext
from quatseis.figures.composing import compute_scene
from quatseis.project.examples import write_example
from quatseis.project.recipe import Step
from quatseis.project.storage import load_project
from quatseis.project.view import AttributeView, View
from quatseis_desktop import application

IMAGES = Path(__file__).resolve().parents[2] / "docs" / "images"


def started():
    user = Driver(window := application.start([]))
    window.showNormal()
    window.resize(1366, 768)
    return user


def photograph(user, name):
    window = user.window
    QApplication.sendEvent(user.canvas, QEvent(QEvent.Type.Leave))
    window.banner.hide()
    window.status.activity.clear()
    user.settle()
    user.until(window.status.progress.isHidden)
    window.grab().save(str(IMAGES / f"{name}.png"), quality=0)


def land_tutorial(folder):
    user = started()
    user.open(write_example("land", folder, False))
    follow(user, partial(photograph, user))
    user.window.shut_down(keep_unsaved=False)


def main():
    user = started()
    window, shoot = user.window, partial(photograph, user)

    def act(*names):
        for name in names:
            window.menus.actions[name].trigger()
            user.settle()

    IMAGES.mkdir(exist_ok=True)
    user.click(window.welcome.demo)
    user.drag(user.pixel(88, 0.6), user.pixel(140, 1.4))
    shoot("compare")
    act("dock sweep", "dock singular", "wipe")
    user.click(window.sweep.run)
    window.sweep.results.choose(1)
    shoot("sweep")
    user.click(window.sweep.discard)
    act("dark", "side", "wiggle", "wiggle", "dock hodogram", "dock data", "pin")
    window.document.look(zoom={0: (100, 132), -1: (0.55, 1.45)}, position=(116, 190))
    shoot("hodogram")
    act("dark")
    window.document.mark_saved(window.document.path)
    act("blended")
    shoot("deblend")
    window.shut_down(keep_unsaved=False)


def attribute_sheet(folder):
    """Which attribute finds what, on the example cube."""
    project = load_project(write_example("cube", folder, False))
    gather, figure = open_survey(project)[0], Figure((12, 4.6), layout="constrained")
    rows = (
        (
            30,
            [("amplitude", {}), ("phase", {}), ("three_scales", {}), ("edges", {"slices": "time"})],
        ),
        (92, [("amplitude", {}), ("coherence", {}), ("dip", {}), ("dip_azimuth", {})]),
    )
    for row, (time, cases) in zip(figure.subplots(2, 5), rows, strict=True):
        for axes, (name, settings) in zip(row, [cases[0], *cases], strict=True):
            shown = AttributeView(name=name, overlays=())
            view = View(planes="slice", position=(0, 0, time), attribute=shown)
            chosen = project.with_steps([Step.of("monogenic", settings)]).but(view=view)
            scene, side = (
                compute_scene(chosen, gather, RunContext()),
                "before" if axes is row[0] else "after",
            )
            axes.imshow(scene.picture(side, scene.planes[0], (288, 288)).image)
            title = f"Seismic at {4 * time} ms" if axes is row[0] else scene.attribute.title
            axes.set(title=title + ", by slices" * bool(settings), xticks=[], yticks=[])
    figure.savefig(IMAGES / "attributes.png", dpi=80)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(XDG_CONFIG_HOME=home, XDG_DATA_HOME=home)
        app = QApplication([])
        main()
        land_tutorial(Path(home))
        attribute_sheet(Path(home))
