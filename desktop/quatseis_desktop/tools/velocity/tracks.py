"""The velocity tool's plots on their one time axis, and the mouse and keys that pick on them."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QResizeEvent

from quatseis.data.units import FOOT_M
from quatseis.data.velocities import interval_velocities
from quatseis.data.velocity_picks import Pick
from quatseis.figures.charts.velocity.pictures import FIELD_COLOURS, Analysis
from quatseis.figures.scaling.colour_tables import PICKS, table
from quatseis_desktop.theme import colour
from quatseis_desktop.tools.velocity.picker import Picker
from quatseis_desktop.tools.velocity.track import FUNCTION, Track

Key = Qt.Key

_SHARES = {"semblance": 11, "vp_vs": 7, "gather": 8, "stack": 6, "constant": 22, "field": 20}
_PICKED_ON = ("semblance", "constant", "vp_vs")
_GRIP_PIXELS, _GAP_PIXELS = 9, 8
_NUDGES = {Key.Key_Left: (0, -1), Key.Key_Right: (0, 1), Key.Key_Up: (-1, 0), Key.Key_Down: (1, 0)}
_PAGING = {Key.Key_PageUp: -1, Key.Key_PageDown: 1}
_REMOVING = (Key.Key_Delete, Key.Key_Backspace)


class Tracks(pg.GraphicsView):
    """The wheel zooms time, and a drag moves it where it does not pick."""

    hovered = Signal(str)
    tracks: Mapping[str, Track] = MappingProxyType({})  # pyqtgraph lays out before there are any.

    def __init__(self, picker: Picker) -> None:
        super().__init__()
        self.picker = picker
        self._bar: Any = None
        self._dragged: Track | None = None
        self._grip = QPointF()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumSize(300, 140)
        self.setBackground(colour("base"))
        picker.changed.connect(self.draw)

    def restyle(self) -> None:
        self.setBackground(colour("base"))
        self._lay_out([])
        self.draw()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        shares, left = [_SHARES[name] for name in self.tracks], 0.0
        for track, share in zip(self.tracks.values(), shares, strict=True):
            width = self.viewport().width() * share / sum(shares)
            track.setGeometry(QRectF(left, 0, width - _GAP_PIXELS, self.viewport().height()))
            left += width

    def _lay_out(self, names: list[str]) -> None:
        """Tracks that stay keep their zoom."""
        for name in self.tracks.keys() - names:
            self.scene().removeItem(self.tracks[name])
        new, old = [name for name in names if name not in self.tracks], self.tracks
        self.tracks = {name: old.get(name) or Track(name) for name in names}
        for name in new:
            self.scene().addItem(self.tracks[name])
        self.resizeEvent(QResizeEvent(self.size(), self.size()))
        if "field" in new:
            colours = pg.ColorMap(np.linspace(0, 1, 256), table(FIELD_COLOURS))
            self._bar = pg.ColorBarItem(
                width=10, colorMap=colours, interactive=False, colorMapMenu=False
            )
            self._bar.axis.setTextPen(colour("faint"))
            self._bar.axis.setWidth(38)
            self.tracks["field"].addItem(self._bar, 1, 2)

    def draw(self) -> None:
        analysis = self.picker.analysis
        names = [name for name in _SHARES if analysis and name in analysis.pictures]
        if names != list(self.tracks):
            self._lay_out(names)
        if analysis is None:
            return
        first = self.tracks["semblance"].view
        for name, track in self.tracks.items():
            is_new, zoom = track.picture is None, first.viewRange()[1]
            track.draw(analysis.pictures[name])
            if is_new and name not in ("semblance", "vp_vs"):
                track.view.setYRange(*zoom, padding=0)
            if is_new and name != "vp_vs":
                track.view.sigYRangeChanged.connect(self._share_zoom)
        if "field" in names:
            self._bar.setLevels(analysis.pictures["field"].scale or (0, 1))
        self._draw_functions(analysis)
        self._draw_places(analysis)

    def _share_zoom(self, _: object, span: tuple[float, float]) -> None:
        for name, track in self.tracks.items():
            if name != "vp_vs" and not np.allclose(track.view.viewRange()[1], span):
                track.view.setYRange(*span, padding=0)

    def _draw_functions(self, analysis: Analysis) -> None:
        picker, request = self.picker, analysis.request
        is_here = request.line is picker.line and request.index == picker.index
        picked = request.line.picked(request.settled)
        own = list(picker.own if is_here else request.settled.at(picked.get(request.index, ())))
        ends, lines = 1000 * analysis.times[[0, -1]], {}
        sides = {
            "before": [at for at in picked if at < request.index][-1:],
            "after": [at for at in picked if at > request.index][:1],
        }
        for side, found in sides.items():
            lines[side] = _polyline(request.settled.at(picked[found[0]]) if found else (), ends)
        lines["function"] = _polyline(own, ends)
        if not own and analysis.function is not None:
            lines["function"] = analysis.function[::8], 1000 * analysis.times[::8]
        lines["interval"] = _polyline((), ends)
        if own and not own[0].vp_vs:
            times, speeds = np.array([pick[:2] for pick in own]).T
            edges = np.repeat(np.r_[0, 1000 * times], 2)[1:-1]
            # One that is off the scale stays in sight at its edge, and an impossible one too.
            low, high = np.array(request.settings.span) * (1.005, 0.995)
            intervals = np.nan_to_num(interval_velocities(times, speeds)).clip(low, high)
            lines["interval"] = np.repeat(intervals, 2), edges
        for key, (x, y) in lines.items():
            self.tracks["semblance"].lines[key].setData(x, y)
        if gather := self.tracks.get("gather"):
            edge = [(analysis.pictures["gather"].across[0], 1000 * pick.time) for pick in own]
            gather.dots.setData(pos=edge or np.zeros((0, 2)), symbol="t2", size=16, brush=PICKS)
        if "constant" in self.tracks:
            self.tracks["constant"].lines["function"].setData(*lines["function"])
        for name in (name for name in _PICKED_ON if name in self.tracks):
            mapped = [picker.held or request.chosen] if request.chosen else []
            self.tracks[name].show_picks(
                [*filter(None, mapped)] if name == "vp_vs" else own, picker.chosen
            )

    def _draw_places(self, analysis: Analysis) -> None:
        """Mark this gather on a section, and on the whole line's also every pick."""
        request, columns = analysis.request, analysis.columns
        if not (track := self.tracks.get("stack") or self.tracks.get("field")):
            return

        def column_of(index: int) -> float:
            return float(np.interp(index, columns, np.arange(len(columns))))

        ends = 1000 * analysis.times[[0, -1]]
        if track.name == "stack":
            track.dots.setData(
                [column_of(request.index)], [ends[0]], symbol="t", size=16, brush=PICKS
            )
            return
        track.lines["function"].setData([column_of(request.index)] * 2, ends)
        points = [
            (column_of(index), 1000 * pick.time)
            for index, place in request.line.picked(request.settled).items()
            for pick in request.settled.at(place)
            if columns[0] <= index <= columns[-1]
        ]
        track.dots.setData(pos=points or np.zeros((0, 2)), size=5, brush=FUNCTION)

    def _under(self, event: QMouseEvent) -> tuple[Track | None, QPointF]:
        at = self.mapToScene(event.position().toPoint())
        found = (
            each for each in self.tracks.values() if each.view.sceneBoundingRect().contains(at)
        )
        track = self._dragged or next(found, None)
        return track, at

    def _gripped(self, track: Track, at: QPointF, reach: float = _GRIP_PIXELS) -> Pick | None:
        def distance(pick: Pick) -> float:
            return float(
                np.hypot(*(track.view.mapViewToScene(track.point_of(pick)) - at).toTuple())
            )

        return min(
            (each for each in self.picker.own if distance(each) <= reach),
            key=distance,
            default=None,
        )

    def _pick_under(self, track: Track, at: QPointF, old: Pick | None) -> Pick | None:
        point = track.view.mapSceneToView(at)
        velocity, picture = point.x(), track.picture
        if track.name == "vp_vs":
            if not (old and picture):
                return None
            return self.picker.pick_at(old.time, velocity, min(point.y(), picture.down[1]))
        if track.name == "constant" and picture and picture.values is not None:
            velocity = float(picture.values[np.abs(picture.values - velocity).argmin()])
        return self.picker.pick_at(point.y() / 1000, velocity, old.vp_vs if old else None)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.setFocus()
        (track, at), picker = self._under(event), self.picker
        if not (track and picker.analysis and track.name in _PICKED_ON):
            super().mousePressEvent(event)
        elif picker.analysis.request.index != picker.index:
            return  # The picture is still that of the last gather.
        elif event.button() == Qt.MouseButton.RightButton:
            picker.remove([*filter(None, [self._gripped(track, at, 2 * _GRIP_PIXELS)])])
        elif event.button() == Qt.MouseButton.LeftButton:
            is_map = track.name == "vp_vs"
            old = picker.analysis.request.chosen if is_map else self._gripped(track, at)
            pick = old if old and not is_map else self._pick_under(track, at, old)
            if pick:
                # A pick that is taken off its centre must not jump.
                offset = track.view.mapViewToScene(track.point_of(pick)) - at
                self._dragged, self._grip = track, offset if pick is old else QPointF()
                picker.hold(pick, old)
        else:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        (track, at), picker = self._under(event), self.picker
        if self._dragged and picker.held:
            if pick := self._pick_under(self._dragged, at + self._grip, picker.held):
                picker.move(pick)
        else:
            super().mouseMoveEvent(event)
        shape = Qt.CursorShape.ArrowCursor
        if track and track.name in _PICKED_ON:
            is_on = self._gripped(track, at)
            shape = Qt.CursorShape.SizeAllCursor if is_on else Qt.CursorShape.CrossCursor
        self.viewport().setCursor(shape)
        self.hovered.emit(self._readout(track, track.view.mapSceneToView(at)) if track else "")

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._dragged is None:
            super().mouseReleaseEvent(event)
        self._dragged = None
        self.picker.release()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        (track, at), analysis = self._under(event), self.picker.analysis
        if track and analysis and track.name in ("stack", "field"):
            column = np.clip(round(track.view.mapSceneToView(at).x()), 0, len(analysis.columns) - 1)
            self.picker.go_to(analysis.columns[column])
        elif track and track.name in _PICKED_ON:
            self.mousePressEvent(event)
        else:
            self.fit()

    def _readout(self, track: Track, point: QPointF) -> str:
        picture, line, value = track.picture, self.picker.line, track.value_at(point)
        if picture is None or line is None:
            return ""
        in_feet = line.metres_per_unit == FOOT_M

        def speed(metres: float) -> str:
            return f"{metres:.0f} m/s" + (f" ({metres / FOOT_M:.0f} ft/s)" if in_feet else "")

        parts = [f"Vp/Vs {point.y():.2f}" if track.name == "vp_vs" else f"{point.y():.0f} ms"]
        if picture.labels is None:
            parts += [speed(point.x()), "" if value is None else f"semblance {value:.2f}"]
        else:
            at = picture.labels[int(np.clip(round(point.x()), 0, len(picture.labels) - 1))]
            parts += [f"{picture.label} {at:.10g}", "" if value is None else speed(value)]
        return "   ".join(filter(None, parts))

    def fit(self) -> None:
        if (track := self.tracks.get("semblance")) and track.picture:
            track.view.setYRange(*track.picture.down, padding=0)

    def event(self, event: QEvent) -> bool:
        """These keys mean something else to the window."""
        is_ours = isinstance(event, QKeyEvent) and event.key() in (
            *_NUDGES,
            *_PAGING,
            *_REMOVING,
            Key.Key_Home,
        )
        if is_ours and event.type() == QEvent.Type.ShortcutOverride:
            event.accept()
            return True
        return bool(super().event(event))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, picker, modifiers = Key(event.key()), self.picker, event.modifiers()
        chosen, analysis = picker.chosen, picker.analysis
        if key in _PAGING and modifiers & Qt.KeyboardModifier.ControlModifier:
            picker.jump(_PAGING[key])
        elif key in _PAGING and modifiers & Qt.KeyboardModifier.ShiftModifier:
            picker.go_to(picker.index + _PAGING[key])
        elif key in _PAGING:
            picker.step(_PAGING[key])
        elif key in _REMOVING and chosen:
            picker.remove([chosen])
        elif key == Key.Key_Home:
            self.fit()
        elif key in _NUDGES and chosen and analysis:
            (down, across), dt = _NUDGES[key], analysis.times[1] - analysis.times[0]
            velocity = chosen.velocity + across * max(1, 0.005 * chosen.velocity)
            if pick := picker.pick_at(chosen.time + down * dt, velocity, chosen.vp_vs):
                picker.hold(pick, chosen)
                picker.release("nudge")
        else:
            event.ignore()


def _polyline(picks: Any, ends: Any) -> tuple[Any, Any]:
    """Return velocities and milliseconds. Beyond the picks, the nearest one holds."""
    speeds, times = [each.velocity for each in picks], [1000 * each.time for each in picks]
    if not picks:
        return np.zeros(0), np.zeros(0)
    top, bottom = min(ends[0], times[0]), max(ends[1], times[-1])
    return np.array([speeds[0], *speeds, speeds[-1]]), np.array([top, *times, bottom])
