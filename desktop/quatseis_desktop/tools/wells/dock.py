"""The Wells dock: the chosen well's synthetic beside the seismic, to be dragged into a tie."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout

from quatseis.engine.pool import RunContext
from quatseis.figures.charts.sheet import Sheet
from quatseis.figures.charts.wells import SYNTHETIC, Tracks
from quatseis.project.view import Viewer
from quatseis.project.wells import chosen_well, with_well, without_well
from quatseis.wells.tie import SIDE_TRACES
from quatseis.wells.well import LONGEST_SHIFT, Well
from quatseis_desktop.jobs.lane import Job, Lane
from quatseis_desktop.state.session import Session
from quatseis_desktop.tools.wells.settings import WellSettings
from quatseis_desktop.tools.wells.wording import in_window_words
from quatseis_desktop.viewers.charts import SheetView
from quatseis_desktop.viewers.section_image import SectionImage
from quatseis_desktop.widgets import (
    STRETCH,
    button,
    choice,
    column,
    configured,
    enlarge_button,
    holding,
    label,
    number,
    offer,
    row,
    set_quietly,
    set_text,
    tool,
)

if TYPE_CHECKING:
    from quatseis_desktop.tools.wells.dialog import WellDialog

_WIDE_PIXELS, _SETTINGS_PIXELS = 640, 225
_PIXELS_PER_SIDE_TRACE, _LOG_PIXELS = 150, 90
_DRAG_STEP_SECONDS = 0.0005


class WellDock(SheetView):
    """`tracks` are those on show. A drag shows its shift at once, and is one edit when it ends."""

    viewer: Viewer = "well-tie"

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self._document = session, session.document
        self.lane = Lane(self, session.cache, interrupt=False)
        self.searching = Lane(self, session.cache)
        self.timer = QTimer(self, singleShot=True, interval=0)
        self.timer.timeout.connect(self._compute)
        self.tracks: Tracks | None = None
        self.dialog: WellDialog | None = None
        self._images: list[SectionImage] = []
        self._key: object = None
        self._dragged: Tracks | None = None
        self._in_view = False
        self._build()
        session.scene_changed.connect(self._schedule)
        self._document.changed.connect(self._follow)
        if self._document.is_open:
            self._follow()

    def _build(self) -> None:
        self.wells = choice({}, lambda name: self._document.look(well=name))
        self.wells.setAccessibleName("Well")
        self.shift = number(-1e3 * LONGEST_SHIFT, 1e3 * LONGEST_SHIFT, " ms", 1, self._type_shift)
        self.shift.setToolTip("Moves the synthetic and the tops down. Or drag the synthetic")
        self.shift.setMaximumWidth(86)  # A narrow dock must still show the correlation.
        self.best = button("Best shift", self.find_best, hint="Within 60 ms of the present one")
        self.correlation, self.doubt = label(), label(tone="warning", wrap=True)
        self.settings, self.enlarge = WellSettings(), enlarge_button()
        self.settings.edited.connect(
            lambda name, value: self._edit("Change the well", {name: value}, name)
        )
        self.settings.best_phase.clicked.connect(lambda: self.find_best(with_phase=True))
        self.more = configured(
            tool("tune-vertical", "Wavelet and drawing", self._arrange), checkable=True
        )
        first = row(
            self.wells,
            tool("crosshairs-gps", "Show the section at the well", self.go_to_well),
            tool("plus", "Add a well", self.add_well),
            tool("pencil-outline", "Edit its files and place", self.edit_well),
            self.more,
            self.enlarge,
        )
        first.setStretch(0, 1)
        self.body.removeItem(self.controls)
        self.body.removeWidget(self.graphics)
        self._side = holding(column(self.settings, STRETCH))
        self._middle = row(self.graphics, self._side)
        self._middle.setStretch(0, 1)
        second = row(label("Shift"), self.shift, self.best, self.correlation, STRETCH)
        self._bars = column(first, second)
        self.body.insertLayout(0, self._bars)
        self.body.insertLayout(1, self._middle, 1)
        self.body.insertLayout(2, self.controls)
        self.body.insertWidget(3, self.doubt)
        self.doubt.hide()
        self._arrange()

    @property
    def _is_wide(self) -> bool:
        return self.width() > _WIDE_PIXELS

    @property
    def _extent(self) -> tuple[int, int]:
        """How many traces have room to each side of the well, and how many logs."""
        traces = min(max(self.width() // _PIXELS_PER_SIDE_TRACE, 2), SIDE_TRACES)
        return traces, 1 + (self.width() - _WIDE_PIXELS) // _LOG_PIXELS if self._is_wide else 0

    def _arrange(self) -> None:
        """A narrow dock has room for the tracks or the settings, and a wide one for both."""
        is_wide, direction = self._is_wide, QBoxLayout.Direction
        self._bars.setDirection(direction.RightToLeft if is_wide else direction.TopToBottom)
        self.more.setVisible(not is_wide)
        self._side.setMaximumWidth(_SETTINGS_PIXELS if is_wide else _WIDE_PIXELS)
        for widget in (self.graphics, self.note):
            widget.setVisible(is_wide or not self.more.isChecked())
        self._side.setVisible(is_wide or self.more.isChecked())

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()
        self._schedule()

    @property
    def well(self) -> Well | None:
        return chosen_well(self._document.project) if self._document.is_open else None

    def add_well(self, logs: Path | None = None) -> None:
        self._open_dialog(None)
        if logs and self.dialog:
            self.dialog.take_file("logs", logs)

    def edit_well(self) -> None:
        self._open_dialog(self.well)

    def _open_dialog(self, well: Well | None) -> None:
        if self.dialog:
            self.dialog.deleteLater()
        from quatseis_desktop.tools.wells.dialog import WellDialog

        self.dialog = WellDialog(self.window(), self.session, well)
        self.dialog.open()

    def remove_well(self) -> None:
        if well := self.well:
            self._document.edit("Remove the well", without_well(self._document.project, well.name))

    def open_large(self) -> None:
        if not self.enlarge.isChecked():
            self.enlarge.click()

    def go_to_well(self) -> None:
        if self.tracks and (scene := self.session.scene):
            self._document.look(**self.tracks.brought_into_view(scene))

    def _edit(self, title: str, changes: dict[str, Any], merge: str | None = None) -> None:
        self.doubt.hide()
        if well := self.well:
            changed = with_well(self._document.project, well.but(**changes), well.name)
            self._document.edit(title, changed, merge and (merge, well.name))

    def _type_shift(self, ms: float) -> None:
        self._edit("Shift the well", {"shift": round(ms / 1e3, 7)}, "shift")

    def find_best(self, with_phase: bool = False) -> None:
        scene, well = self.session.scene, self.well

        def found(best: tuple[Tracks, str]) -> None:
            settings = best[0].well.well
            if self.well == well:
                self._edit("Tie the well", {"shift": settings.shift, "phase": settings.phase})
                self._warn(best[1])

        if scene:
            self.searching.submit(
                Job("Tying", lambda _: Tracks.of(scene).best(with_phase), found, self._warn)
            )

    def _warn(self, text: str) -> None:
        self.doubt.setText(in_window_words(text))
        self.doubt.setVisible(bool(text))

    def set_in_view(self, in_view: bool) -> None:
        self._in_view = in_view
        self._schedule()

    def _follow(self) -> None:
        if well := self.well:
            names = (each.name for each in self._document.project.wells)
            offer(self.wells, {name: name or "" for name in names}, well.name)
            set_quietly(self.shift, 1e3 * well.shift)
            logs = self.tracks.well.logs if self.tracks else None
            self.settings.show_well(well, list(logs.curves) if logs else [])

    def _schedule(self) -> None:
        if self._in_view:
            self.timer.start()

    def _compute(self) -> None:
        scene = self.session.scene
        key = scene and (
            scene.wells,
            scene.view.well,
            scene.gather.token,
            scene.after and scene.after.gather.token,
            scene.component,
            self._extent,
        )
        if key == self._key:
            return
        self._key = key
        if scene is None:
            self.lane.cancel()
            self._fail("")
        else:
            self._submit(partial(Tracks.of, scene))

    def _submit(self, make: Callable[[], Tracks]) -> None:
        extent = self._extent

        def work(_: RunContext) -> tuple[Tracks, Sheet, float | None]:
            tracks = make()
            return tracks, tracks.sheet(*extent), tracks.tie.correlation if tracks.tie else None

        self.lane.submit(Job("Tying the well", work, lambda found: self._show(*found), self._fail))

    def _show(self, tracks: Tracks | None, sheet: Sheet, correlation: float | None) -> None:
        is_other = not (tracks and self.tracks and tracks.well.token is self.tracks.well.token)
        self.tracks = tracks
        self.show_sheet(sheet)
        set_text(self.note, in_window_words(sheet.note), "faint" if tracks else "warning")
        self.correlation.setText(
            ""
            if correlation is None
            else f"Correlation {correlation:.2f}".replace("nan", "unknown")
        )
        self.correlation.setToolTip(tracks.tie.verdict if tracks and tracks.tie else "")
        for each in (self.best, self.settings.best_phase):
            each.setEnabled(correlation is not None)
        if is_other:
            self.doubt.hide()
            self._follow()

    def _fail(self, message: str) -> None:
        self._show(None, Sheet(note=message), None)

    def show_sheet(self, sheet: Sheet) -> None:
        super().show_sheet(sheet)
        for image, plot in zip(self._images, self.plots, strict=True):
            image.show_chart(plot.chart)

    def _rebuild(self) -> None:
        super()._rebuild()
        self._images = [SectionImage(plot.view) for plot in self.plots]
        for plot, chart in zip(self.plots, self.sheet.charts, strict=True):
            if chart.x_label == SYNTHETIC:
                plot.view.mouseDragEvent = partial(self._drag, plot.view)
                plot.view.setCursor(Qt.CursorShape.SizeVerCursor)

    def _drag(self, view: Any, event: Any, axis: int | None = None) -> None:
        event.accept()
        if event.isStart():
            self._dragged = self.tracks
        if not ((tracks := self._dragged) and (tie := tracks.tie)):
            return
        pixels = event.scenePos().y() - event.buttonDownScenePos().y()
        steps = (tie.shift + pixels * view.viewPixelSize()[1] / 1e3) / _DRAG_STEP_SECONDS
        shift = min(max(round(round(steps) * _DRAG_STEP_SECONDS, 7), -LONGEST_SHIFT), LONGEST_SHIFT)
        set_quietly(self.shift, 1e3 * shift)
        self._submit(lambda: tracks.with_tie(tie.at(shift, tie.phase)))
        if event.isFinish():
            self._dragged = None
            self._edit("Shift the well", {"shift": shift})
