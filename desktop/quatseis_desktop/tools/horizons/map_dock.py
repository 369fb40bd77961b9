"""The Horizon map dock: the chosen horizon's map, on which the sections and the tools work too."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QImage, QResizeEvent
from PySide6.QtWidgets import QMenu, QWidget

from quatseis.engine.pool import RunContext
from quatseis.engine.previews.horizon_maps import compute_map, needs_base
from quatseis.engine.previews.plan import Panel
from quatseis.errors import ParameterError
from quatseis.figures.maps.frame import MapFrame
from quatseis.figures.maps.ground import Ground
from quatseis.figures.maps.horizon_picture import HorizonPicture
from quatseis.figures.marks.markers import marks_on
from quatseis.figures.marks.shapes import CubeCut, Mark
from quatseis.figures.marks.wells import wells_on_cube
from quatseis.figures.scaling.shading import ColourBar
from quatseis.figures.scene import Scene
from quatseis.project.view import FigureOptions, MapChoice, Viewer
from quatseis_desktop.commands.exports import OwnFigure
from quatseis_desktop.jobs.lane import Job, Lane
from quatseis_desktop.state.session import Session
from quatseis_desktop.tools.horizons.files import SurfaceDialog
from quatseis_desktop.tools.horizons.map_choices import MapChoices, base_of
from quatseis_desktop.tools.horizons.picker import Picker
from quatseis_desktop.viewers.charts import SheetView
from quatseis_desktop.viewers.images import image_over
from quatseis_desktop.viewers.map_view import MapView
from quatseis_desktop.viewers.pointing import CubeTools
from quatseis_desktop.viewers.scale_editor import ScalePopup
from quatseis_desktop.widgets import (
    STRETCH,
    button,
    column,
    configured,
    enlarge_button,
    label,
    row,
    set_text,
    tool,
)
from quatseis_desktop.wording import reworded

if TYPE_CHECKING:
    from quatseis_desktop.window import MainWindow

_WIDE_PIXELS = 560


@dataclass(frozen=True, eq=False)
class _Drawn:
    """`key` is equal for equal images. `interval` tells the contours' automatic one."""

    key: Hashable
    ground: Ground
    image: QImage
    bar: ColourBar
    marks: list[Mark]
    interval: str
    problem: str


def _ground_of(picture: HorizonPicture, scene: Scene) -> Ground | None:
    layout = picture.shown.layout
    return Ground.of(layout, scene.view.bin_size) if len(layout.long_axes) == 2 else None


def _drawn(
    picture: HorizonPicture, scene: Scene, ground: Ground, is_wide: bool, last: _Drawn | None
) -> _Drawn:
    view, draft, marks, told, problem = scene.view, scene.draft, list[Mark](), "auto", ""
    doomed = draft if draft and draft.doomed is not None else None
    key = picture, picture.colours(view), doomed
    if last and last.key == key:
        image = last.image
    else:
        layout = picture.shown.layout
        gone = doomed.horizon.on(layout, doomed.doomed) == 1 if doomed and doomed.horizon else None
        pixels = picture.pixels(view, gone)
        image = image_over(pixels).convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
    is_growing = bool(draft and draft.horizon and draft.horizon not in scene.horizons)
    if view.horizon.map.contours and not is_growing:
        level = picture.mapped.level.quantity
        try:
            lines, labels, interval = picture.contours(view.horizon.map.interval)
            marks = [*lines, *(labels if is_wide else ())]
            told = told if view.horizon.map.interval else f"{interval:g} {level.unit} (auto)"
        except ParameterError as error:
            problem = str(error)
    if scene.ground:
        marks += marks_on(scene, CubeCut("base", ground))
    return _Drawn(key, ground, image, picture.bar(view), marks, told, problem)


class HorizonMapDock(QWidget):
    """`picture` is the map on show. On a 2D line it is drawn as a graph."""

    hovered = Signal(str)
    viewer: Viewer = "gather"

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self._document, self.picker = session, session.document, Picker.of(session)
        self.lane = Lane(self, interrupt=False)
        self.timer = QTimer(self, singleShot=True, interval=0)
        self.timer.timeout.connect(self._follow)
        self.picture: HorizonPicture | None = None
        self.dialog: SurfaceDialog | None = None
        self._drawn: _Drawn | None = None
        self._key: Hashable = None
        self._in_view = self._is_awaited = self._reads_data = False
        self._build()
        session.scene_changed.connect(self._schedule)
        session.interrupted.connect(self._stop)
        self.lane.failed.connect(session.failed)

    def _build(self) -> None:
        self.choices, self.map = MapChoices(self.picker), MapView(CubeTools())
        self.map.setAccessibleName("Horizon map")
        self.map.hovered.connect(self.hovered)
        self.graph = configured(SheetView(), visible=False)
        self.graph.hovered.connect(self.hovered)
        self.title, self.note = label(tone="heading", wrap=True), label(tone="faint", wrap=True)
        self.again = configured(button("Map it", self._ask_again), visible=False)
        self.scale_popup = ScalePopup(self, self.session, self._bars)
        self.colours = tool("palette-outline", "Colours and range", self._edit_scale)
        self.map.bar_clicked.connect(self._edit_scale)
        self.exports = QMenu(self)
        self.export = configured(tool("export", "Export the map"), menu=self.exports)
        self.enlarge = enlarge_button()
        contours = self.choices.contours, self.choices.interval
        last = row(*contours, self.again, STRETCH, self.colours, self.export, self.enlarge)
        layout = column(self.choices, self.title, self.map, self.graph, self.note, last, margin=6)
        for index in (2, 3):
            layout.setStretch(index, 1)
        self.setLayout(layout)

    def join(self, window: "MainWindow") -> None:
        self.map.tools = window.canvas.cube_tools
        self.exports.addAction("As a figure…", lambda: window.exports.export_figure(self.figure()))
        self.exports.addAction("As a table or grid…", self.export_values)

    def toggle_large(self) -> None:
        self.enlarge.click()

    def restyle(self) -> None:
        self.graph.restyle()

    def set_in_view(self, in_view: bool) -> None:
        self._in_view = in_view
        self._schedule()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.choices.set_wide(self.width() > _WIDE_PIXELS)
        self._schedule()

    def _schedule(self) -> None:
        if self._in_view:
            self.timer.start()

    def _bars(self) -> list[ColourBar]:
        bar = self.picture.bar(self._document.view) if self.picture else None
        return [bar] if bar and bar.shading else []

    def _edit_scale(self) -> None:
        if self._bars():
            self.scale_popup.open(self.mapToGlobal(self.rect().topLeft()))

    def _ask_again(self) -> None:
        self._key = None
        self._follow()

    def _stop(self) -> None:
        if self._is_awaited:
            self.session.mapping.cancel()
            self._refuse("The map was stopped.")
            self.again.show()

    def _follow(self) -> None:
        scene, horizon, source = self.session.scene, self.picker.chosen, self.picker.data_in_view()
        if not (scene and horizon and source):
            self._key = None
            self.session.mapping.cancel()
            self._refuse("Track a horizon, with I, or import one." if scene else "")
            return
        self.choices.follow(scene)
        project, choice = self._document.project, self.choices.choice
        growing = scene.draft.horizon if scene.draft else None
        if growing and growing.name == horizon.name and growing != horizon:
            # Data are read once it has stopped growing.
            horizon, choice = growing, MapChoice() if choice.reads_data else choice
        if choice.of == "data set" and choice.source:
            source = replace(
                source, panel=Panel(choice.source, other=project.source_of(choice.source))
            )
        base = base_of(self.picker) if needs_base(choice) else None
        data = (source.panel.recipe.signatures, source.panel.other, source.component)
        key = (
            horizon,
            base,
            choice.but(contours=True, interval=None),
            self.session.gather,
            scene.gather.space,
            choice.reads_data and data,
        )
        if key == self._key:
            self._draw()
            return
        if self._reads_data:  # The horizon's own maps are quick, and each is shown as it grows.
            self.session.mapping.cancel()
        self._key, self._is_awaited, self._reads_data = key, True, choice.reads_data
        self.again.hide()
        if choice.reads_data:
            set_text(self.note, "Updating…", "warning")
            self.note.show()

        def work(context: RunContext) -> HorizonPicture:
            return HorizonPicture(compute_map(choice, horizon, base, scene.gather, source, context))

        self.session.mapping.submit(Job("Mapping", work, partial(self._show, key), self._refuse))

    def _refuse(self, message: str) -> None:
        self.picture, self._drawn, self._is_awaited = None, None, False
        self.lane.cancel()
        self.map.clear()
        self.title.clear()
        self.graph.hide()
        self.map.show()
        self.export.setEnabled(False)
        set_text(self.note, reworded(message), "warning")
        self.note.show()

    def _show(self, key: Hashable, picture: HorizonPicture) -> None:
        self.picture, self._is_awaited = picture, key != self._key
        shown = picture.shown
        self.title.setText(f"{shown.quantity.title}: {shown.name}")
        self.choices.offer_attributes(picture.mapped.offered, shown.quantity.name)
        self.export.setEnabled(True)
        self.colours.setEnabled(picture.mapped.blend is None)
        if (scene := self.session.scene) is None:
            return
        is_map = _ground_of(picture, scene) is not None
        for widget in (self.map, self.colours, self.choices.contours, self.choices.interval):
            widget.setVisible(is_map)
        self.graph.setVisible(not is_map)
        if not is_map:
            self.graph.sheet = picture.graph(scene.view)
            self.graph.restyle()  # It builds the axes anew, of which only a time's runs down.
            self.note.hide()
        self._draw()

    def _draw(self) -> None:
        picture, scene, is_wide = self.picture, self.session.scene, self.width() > _WIDE_PIXELS
        if picture and scene and (ground := _ground_of(picture, scene)):
            self.lane.submit(
                Job(
                    "Drawing",
                    lambda _: _drawn(picture, scene, ground, is_wide, self._drawn),
                    partial(self._paint, picture),
                )
            )

    def _paint(self, picture: HorizonPicture, drawn: _Drawn) -> None:
        self._drawn, frame = drawn, MapFrame.of(drawn.ground, north_up=True)
        self.map.bar, self.map.readout = drawn.bar, partial(picture.readout, drawn.ground)
        self.map.has_rulers = self.width() > _WIDE_PIXELS
        self.map.show_map(frame, CubeCut("base", drawn.ground), drawn.image, drawn.marks)
        self.scale_popup.editor.refresh()
        self.choices.interval.setSpecialValueText(drawn.interval)
        if not (self._is_awaited and self._reads_data):
            set_text(self.note, drawn.problem, "warning")
            self.note.setVisible(bool(drawn.problem))

    def figure(self) -> OwnFigure | None:
        """Return how a worker draws the map on show as a figure, if there is one."""
        picture, scene = self.picture, self.session.scene
        if picture is None or scene is None:
            return None

        def draw(options: FigureOptions, kind: str) -> bytes:
            from quatseis.figures.maps.horizon_paper import draw_map
            from quatseis.figures.publication import made

            choice, ground = scene.view.horizon.map, _ground_of(picture, scene)
            cut = CubeCut("base", ground) if ground and scene.ground else None
            fill = partial(
                draw_map,
                shown=picture.shown,
                colours=picture.colours(scene.view),
                contours=picture.mapped.level if choice.contours else None,
                interval=choice.interval,
                marks=[cut.placed(mark) for mark in wells_on_cube(scene, cut)] if cut else [],
                bin_size=scene.view.bin_size,
            )
            return made(options, kind, fill)

        return draw

    def export_values(self) -> None:
        if (picture := self.picture) is None:
            return
        layers, shown = picture.mapped.layers, picture.shown
        if len(layers) > 1:  # The three of a blend are told apart by their names.
            named = (replace(each, name=each.quantity.title) for each in layers)
            layers = [replace(each, quantity=shown.quantity) for each in named]
        if self.dialog:
            self.dialog.deleteLater()
        name = f"{shown.name} {shown.quantity.title}"
        self.dialog = SurfaceDialog(
            self.window(), self.picker, "Export the map's values", name, lambda: lambda _: layers
        )
        self.dialog.open()
