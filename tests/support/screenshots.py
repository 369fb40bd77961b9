"""Makes the manual's pictures from the synthetic examples: all of them, or those named.

xvfb-run -s "-screen 0 1600x900x24" python tests/support/screenshots.py [NAME...]
"""

import io
import os
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image
from PySide6.QtCore import QBuffer, QEvent
from PySide6.QtWidgets import QApplication

import quatseis
from driver import Driver
from land_tutorial import follow
from quatseis.engine.data_sets import open_survey
from quatseis.engine.pool import RunContext
from quatseis.figures.composing import compute_scene
from quatseis.project.examples import write_example
from quatseis.project.recipe import Step
from quatseis.project.storage import load_project
from quatseis.project.view import AttributeView, View
from quatseis.synthetic import two_layers
from quatseis_desktop import application

IMAGES = Path(__file__).resolve().parents[2] / "docs" / "images"
COLOURS = 256


def save(png, name, method=Image.Quantize.MAXCOVERAGE):
    """A palette makes the file a third of the size. The default keeps small marks in colour."""
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    small = picture.quantize(COLOURS, method, 2, dither=Image.Dither.NONE)
    small.save(IMAGES / f"{name}.png", optimize=True)


def save_figure(figure, name):
    figure.savefig(drawn := io.BytesIO(), format="png", dpi=80)
    save(drawn.getvalue(), name, Image.Quantize.MEDIANCUT)  # Kinder to smooth gradients.


def photograph(user, name):
    window = user.window
    QApplication.sendEvent(user.canvas, QEvent(QEvent.Type.Leave))
    window.banner.hide()
    window.starter.guide.hide()
    window.status.activity.clear()
    user.settle()
    user.until(window.status.progress.isHidden)
    window.grab().save(drawn := QBuffer(), "png")
    save(drawn.data().data(), name)


@contextmanager
def started(job=None):
    """A new window, with the example of one of the empty window's jobs."""
    user = Driver(window := application.start([]))
    window.showNormal()
    window.resize(1366, 768)
    if job:
        user.click(window.welcome.cards[job].example)
        finish(user)
    yield user
    window.shut_down(keep_unsaved=False)


def finish(user):
    """Wait for jobs, which may take longer than the driver's own patience."""
    QApplication.processEvents()
    user.until(lambda: not user.window.busy and not user.window.session.jobs.pending, 600)


def act(user, *names):
    for name in names:
        user.window.menus.actions[name].trigger()
        user.settle()


def draw_window(user):
    user.drag(user.pixel(88, 0.6), user.pixel(140, 1.4))


def welcome(_):
    with started() as user:
        photograph(user, "welcome")


def compare(_):
    with started("denoise") as user:
        draw_window(user)
        photograph(user, "compare")


def sweep(_):
    with started("denoise") as user:
        draw_window(user)
        act(user, "dock sweep", "dock singular", "wipe")
        user.click(user.window.sweep.run)
        user.window.sweep.results.choose(1)
        photograph(user, "sweep")


def hodogram(_):
    with started("denoise") as user:
        act(user, "dark", "wiggle", "wiggle", "dock hodogram")
        user.window.document.look(zoom={0: (100, 132), -1: (0.55, 1.45)}, position=(116, 190))
        photograph(user, "hodogram")
        act(user, "dark")


def deblend(_):
    with started("deblend") as user:
        photograph(user, "deblend")


def cube(_):
    with started("attributes") as user:
        photograph(user, "cube")


def land(folder):
    """The pictures of the land guide, since each needs all the work of the one before."""
    with started() as user:
        user.open(write_example("land", folder, False))
        follow(user, lambda name: photograph(user, name))


def corridor(folder):
    with started() as user:
        user.open(write_example("corridor", folder, False))
        user.window.docks.by_name["orientation"].hide()
        user.window.docks.bring_up("vsp")
        user.press("E")
        photograph(user, "corridor")


def horizon(_):
    with started("horizon") as user:
        user.click_canvas(user.pixel(20, 0.19))
        finish(user)
        photograph(user, "horizon")


def inversion(_):
    with started("model") as user:
        user.from_menu(user.window.flow.flow_menu, "2 Invert")
        finish(user)
        user.window.flow.job_bar.run.click()
        finish(user)
        photograph(user, "inversion")


def attributes(folder):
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
    save_figure(figure, "attributes")


def blended_migration(folder):
    """One shot and one shot-index gather of the two layers, without and with the projection."""
    files = write_example("two-layers", folder, False).parent
    survey, truth = quatseis.open(files / "supershots.sgy"), two_layers.two_layer_shots()
    told = two_layers.TWO_LAYER_SETTINGS | {"times": files / "firing.csv"}
    shot, node = 20, 40
    records, groups, delays = two_layers.supershots(truth, two_layers.DT)
    blended = np.roll(records[groups[shot]], -round(delays[shot] / two_layers.DT), -1)

    def migrated(output, **settings):
        return quatseis.apply("lsm", survey, output=output, **told, **settings).data[0]

    shots = {
        f"Shot {shot + 1}, blended": blended[:, : truth.shape[-1]],
        "Deblended by lsm": migrated("shots")[shot],
        "Before blending": truth[shot],
    }
    gathers = {
        "Gather at 400 m, migrated": migrated("gathers", rank=None, iterations=1)[node],
        "rank=none": migrated("gathers", rank=None)[node],
        "rank=1": migrated("gathers")[node],
    }
    figure = Figure((10, 6.2), layout="constrained")
    upper, lower = figure.subplots(2, 3, sharey="row")
    for axes, (title, traces) in zip(upper, shots.items(), strict=True):
        axes.imshow(traces.T, "Greys", aspect="auto", vmin=-1, vmax=1, extent=(0, 800, 0.64, 0))
        axes.set(title=title, xlabel="Receiver x (m)")
    for axes, (title, traces) in zip(lower, gathers.items(), strict=True):
        clip = np.abs(traces).max()
        axes.imshow(traces.T, "Greys", aspect="auto", clim=(-clip, clip), extent=(1, 40, 400, 0))
        axes.set(title=title, xlabel="Shot")
    upper[0].set(ylabel="Time (s)")
    lower[0].set(ylabel="Depth (m)")
    save_figure(figure, "blended-migration")


MAKERS = {
    maker.__name__.replace("_", "-"): maker
    for maker in (
        *(compare, sweep, hodogram, deblend, cube, land, corridor, horizon, inversion),
        *(welcome, attributes, blended_migration),
    )
}

if __name__ == "__main__":
    names = sys.argv[1:] or MAKERS
    if unknown := set(names) - set(MAKERS):
        sys.exit(f"There is no picture {', '.join(unknown)}. There are {', '.join(MAKERS)}.")
    app = QApplication([])
    for name in names:
        with tempfile.TemporaryDirectory() as home:
            os.environ.update(XDG_CONFIG_HOME=home, XDG_DATA_HOME=home)
            MAKERS[name](Path(home))
