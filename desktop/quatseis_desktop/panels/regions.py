"""Named regions: drawn on the canvas, or typed here."""

import math

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QCheckBox, QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from quatseis.data.coordinates import axis_word, shown_unit
from quatseis.data.picks import bridged
from quatseis.data.region import TIME_AXIS, Bound, Coordinate, Region
from quatseis.figures.axes.vertical_scale import TIME
from quatseis.figures.axes.viewport import Plane
from quatseis.figures.marks.outlines import Placed, Run, Words, anchored, placements, words_of
from quatseis.figures.scene import Scene
from quatseis.project.data_sets import unused_name
from quatseis.project.model import Project
from quatseis_desktop.panels.named_list import NamedList
from quatseis_desktop.state.session import Session
from quatseis_desktop.viewers.gestures import UNNAMED
from quatseis_desktop.widgets import (
    choice,
    column,
    configured,
    label,
    number,
    offer,
    row,
    set_quietly,
    set_text,
    tool,
)

SCRATCH = "Window"
_HINT = "Drag on the data for a window. Rename it to keep it when you drag the next."
_OPEN_HINT = "It goes on beyond ≤ and ≥, in gathers that reach further. Type < or > to open an end."
_BOUNDED_HINT = "It follows its horizons, and leaves out the traces on which they have no point."
_USUAL_WORDS = ("offset", "distance", "cdp", "tracf", "gelev", "iline", "xline")


def _plane_of(scene: Scene, region: Region) -> Plane:
    """Return the plane on show that has a region's axes, or else the first."""
    return next((p for p in scene.planes if (p.across, p.down) == region.axes), scene.planes[0])


def _placed(scene: Scene, region: Region) -> Placed | None:
    """Return the region where it can be gripped, on a plane that has its axes."""
    plane = _plane_of(scene, region)
    found = placements(region, scene.gather, plane)
    return found[0] if found and (plane.across, plane.down) == region.axes else None


def _countable(scene: Scene, region: Region) -> list[Words]:
    """Return the words that the region could count instead, since they tell these traces apart."""
    gather, plane = scene.gather, _plane_of(scene, region)
    if _placed(scene, region) is None:
        return []
    own = axis_word(gather, plane.across)
    if plane.down != TIME_AXIS:
        return [(own, axis_word(gather, plane.down)), (None, None)]
    runs = {w: Run.all_along(gather, plane, plane.across, w) for w in (own, *_USUAL_WORDS, None)}
    return [(word, None) for word, found in runs.items() if found and np.ptp(found[0].values)]


def _heading(scene: Scene, region: Region, side: int) -> str:
    if region.axes[side] == TIME_AXIS:
        return scene.vertical.label
    word = words_of(region)[side]
    return scene.word_label(word) if word else "position"


def _text(scene: Scene, region: Region, side: int, value: float) -> str:
    """Return a coordinate in the unit of its axis. Positions are shown from 1."""
    if region.axes[side] == TIME_AXIS:
        return scene.vertical.number(value)
    if (own := region.counts[side]) is None:
        return f"{value + 1:.10g}"
    values = [point[side] for point in region.points]
    sign = "≤ " if own.open_below and value == min(values) else ""
    sign = "≥ " if own.open_above and value == max(values) else sign
    return f"{sign}{round(value / shown_unit(scene.gather, own.word), 6) + 0:.10g}"


def _retyped(scene: Scene, region: Region, corner: int, side: int, text: str) -> Region:
    """The reverse of `_text`. Text that is no number raises ValueError."""
    if not math.isfinite(value := float(text.lstrip("<≤>≥= "))):
        raise ValueError(text)
    points, counts = np.array(region.points), list[Coordinate | None](region.counts)
    if region.axes[side] == TIME_AXIS:
        points[corner, side] = value / scene.vertical.factor
    elif (own := counts[side]) is None:
        points[corner, side] = value - 1
    else:
        values, ends = points[:, side], {}
        old = values[corner]
        for name, signs, end in (
            ("open_below", "<≤", values.min()),
            ("open_above", ">≥", values.max()),
        ):
            if (is_open := text.strip()[0] in signs) or old == end:
                ends[name] = is_open
        values[corner] = round(value * shown_unit(scene.gather, own.word), 9)
        counts[side] = own.model_copy(update=ends)
    return region.model_copy(
        update={"points": tuple(map(tuple, points.tolist())), "counts": tuple(counts)}
    )


def _sides(region: Region) -> list[str]:
    return [side for side in ("top", "base") if getattr(region, side)]


def _cells(scene: Scene, region: Region) -> tuple[list[str], list[list[str]]]:
    """Return the headings and the rows of its corners, or of the horizons that bound it."""
    if region.bounds:
        pairs = zip(_sides(region), region.bounds, strict=True)
        rows = [[f"{side}: {b.horizon.name}", scene.vertical.number(b.shift)] for side, b in pairs]
        return ["Horizon", f"Shift ({scene.vertical.unit})"], rows
    rows = [[_text(scene, region, *each) for each in enumerate(point)] for point in region.points]
    return [_heading(scene, region, side) for side in (0, 1)], rows


def _shifted(scene: Scene, region: Region, row: int, text: str) -> Region:
    """Return it with one of its horizons moved down. Text that is no number raises ValueError."""
    moved = Bound(horizon=region.bounds[row].horizon, shift=float(text) / scene.vertical.factor)
    return region.model_copy(update={_sides(region)[row]: moved})


def _repointed(project: Project, old: str, new: str | None) -> Project:
    """Steps that use a deleted region are disabled, so that they do not change silently."""
    flows = tuple(
        flow.but(
            steps=tuple(
                step.with_regions_renamed({old: new}).but(enabled=step.enabled and new is not None)
                if old in step.region_names
                else step
                for step in flow.steps
            )
        )
        for flow in project.flows
    )
    return project.but(flows=flows, view=project.view.but(region=new))


class RegionPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._document = session, session.document
        self._vertical = TIME
        self.names = NamedList("Regions")
        self.names.currentRowChanged.connect(self._select)
        self.names.renamed.connect(self._rename)
        self.corners = configured(QTableWidget(0, 2), accessibleName="Corners")
        self.corners.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.corners.verticalHeader().hide()
        self.corners.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        self.corners.setMinimumHeight(60)
        self.corners.itemChanged.connect(self._typed)
        self.taper_traces = number(
            0, 1000, " traces", changed=lambda value: self._change(taper_traces=value)
        )
        self.taper_time = number(
            0, 1e5, "", 1, lambda value: self._change(taper_time=value / self._vertical.factor)
        )
        self.add = tool("plus", "Add a rectangle to type", self._add)
        self.corner = tool("vector-point-plus", "Add a corner", self._add_corner)
        self.remove = tool("trash-can-outline", "Delete the region", self._delete)
        self.clear = tool(
            "selection-off",
            "Select none: charts then show the visible area",
            lambda: self._document.look(region=None),
        )
        self.from_picks = configured(
            QCheckBox("From picks"), toolTip="Count its times from each trace's first break"
        )
        self.from_picks.clicked.connect(self._count_from_picks)
        self.counts = choice({}, self._count_in)
        self.counts.setAccessibleName("Counts")
        self.counts.setToolTip("What the region counts. A header word follows to other gathers")
        self.hint = label(_HINT, "faint", wrap=True)
        lists = row(self.names, self.corners)
        lists.setStretch(0, 2)
        lists.setStretch(1, 3)
        self.setLayout(
            column(
                row(self.add, self.corner, self.clear, self.remove, self.counts, self.from_picks),
                lists,
                row(label("Taper"), self.taper_traces, self.taper_time),
                self.hint,
                margin=6,
            )
        )
        self._shown: object = None
        session.scene_changed.connect(self._follow)

    @property
    def _region(self) -> Region | None:
        return self._document.project.region(self._document.view.region)

    def store(self, region: Region, keep: bool = False) -> None:
        """A new rectangle replaces the last, unless that was renamed or a step uses it."""
        project, scene = self._document.project, self._session.scene
        if region.name == UNNAMED and scene:
            region = anchored(region, scene.gather, _plane_of(scene, region))
            taken = [
                name for flow in project.flows for step in flow.steps for name in step.region_names
            ]
            name = unused_name(SCRATCH, taken)
            if keep or not region.is_rectangle:
                name = unused_name("Region", [each.name for each in project.regions])
            region = region.model_copy(update={"name": name})
        regions = {each.name: each for each in project.regions} | {region.name: region}
        self._document.edit(
            f"Set {region.name}",
            project.but(regions=tuple(regions.values()), view=project.view.but(region=region.name)),
        )

    def _change(self, **changes: object) -> None:
        if self._region:
            self.store(self._region.model_copy(update=changes))

    def _count_from_picks(self, on: bool) -> None:
        """The region stays where it is at its middle trace."""
        region, scene = self._region, self._session.scene
        if region and scene:
            middle, origin = sum(x for x, _ in region.points) / len(region.points), 0.0
            plane = _plane_of(scene, region)
            runs = Run.all_along(scene.gather, plane, plane.across, words_of(region)[0])
            if runs and (picks := scene.picks_on(plane)) is not None:
                order, picks = np.argsort(runs[0].values), np.nan_to_num(bridged(picks))
                origin = float(np.interp(middle, runs[0].values[order], picks[order]))
            origin = -origin if on else origin
            self._change(
                from_picks=on, points=tuple((x, round(y + origin, 6)) for x, y in region.points)
            )

    def _count_in(self, words: str) -> None:
        """The region stays where it is on this gather."""
        region, scene = self._region, self._session.scene
        if not (region and scene and (placed := _placed(scene, region))):
            return
        first, second = (word or None for word in words.split(","))
        x, y = np.array(region.points).T
        x, y = placed.across.position(x), placed.down.position(y) if placed.down else y
        sketch = region.model_copy(update={"points": tuple(zip(x, y, strict=True))})
        if (first, second) != words_of(region):
            self.store(anchored(sketch, scene.gather, _plane_of(scene, region), (first, second)))

    def _add(self) -> None:
        if scene := self._session.scene:
            axes, box = (scene.planes[0].across, scene.planes[0].down), scene.visible
            corners = [
                [
                    scene.from_samples(
                        a, round(box[a].start + share * (box[a].stop - 1 - box[a].start))
                    )
                    for a in axes
                ]
                for share in (0.25, 0.75)
            ]
            self.store(
                Region.model_validate({"name": UNNAMED, "axes": axes, "points": corners}), keep=True
            )

    def _add_corner(self) -> None:
        if self._region:
            points = list(self._region.outline)
            (x0, y0), (x1, y1) = points[-1], points[0]
            self._change(points=(*points, ((x0 + x1) / 2, (y0 + y1) / 2)))

    def _select(self, index: int) -> None:
        if index >= 0:
            self._document.look(region=self._document.project.regions[index].name)

    def _rename(self, index: int, name: str) -> None:
        project = self._document.project
        regions = list(project.regions)
        old, regions[index] = regions[index].name, regions[index].model_copy(update={"name": name})
        self._document.edit(
            "Rename region", _repointed(project, old, name).but(regions=tuple(regions))
        )

    def _delete(self) -> None:
        if region := self._region:
            project = _repointed(self._document.project, region.name, None)
            self._document.edit(
                "Delete region",
                project.but(regions=tuple(r for r in project.regions if r is not region)),
            )

    def _typed(self, item: QTableWidgetItem) -> None:
        region, scene = self._region, self._session.scene
        if not (region and scene):
            return
        self._shown = None
        try:
            if region.bounds:
                self.store(_shifted(scene, region, item.row(), item.text()))
            else:
                self.store(_retyped(scene, region, item.row(), item.column(), item.text()))
            self._follow()
        except ValueError:
            self._follow()
            down = f"a {scene.vertical.name} in {scene.vertical.unit}"
            set_text(self.hint, f"Type a number: a header value, or {down}.", "error")

    def _hint(self, scene: Scene) -> str:
        if self._region and scene.region is None:
            return "This gather lacks what the selected region counts."
        if scene.region and scene.region.bounds:
            return _BOUNDED_HINT
        counts = scene.region.counts if scene.region else ()
        is_open = any(own and (own.open_below or own.open_above) for own in counts)
        return _OPEN_HINT if is_open else _HINT

    def _follow(self) -> None:
        scene = self._session.scene
        if (
            scene is None
            or (
                state := (
                    scene.regions,
                    scene.view.region,
                    scene.gather.token,
                    scene.gather.picks is None,
                )
            )
            == self._shown
        ):
            return
        self._shown, self._vertical, region = state, scene.vertical, scene.region
        self.taper_time.setSuffix(f" {scene.vertical.unit}")
        set_text(self.hint, self._hint(scene), "faint")
        known = [words_of(region), *_countable(scene, region)] if region else []
        names = {
            f"{first or ''},{second or ''}": ", ".join(filter(None, (first, second))) or "positions"
            for first, second in known
        }
        offer(self.counts, names, next(iter(names), None))
        self.names.show_names([each.name for each in scene.regions], scene.view.region)
        for control in (self.corner, self.clear, self.counts, self.taper_traces, self.taper_time):
            control.setEnabled(region is not None)
        for control in (self.corner, self.counts) if region and region.bounds else ():
            control.setEnabled(False)
        self.remove.setEnabled(self._region is not None)
        bent = bool(self._region and self._region.from_picks)
        is_upright = bool(region and region.axes[1] == TIME_AXIS and not region.bounds)
        can_bend = is_upright and scene.gather.picks is not None
        configured(self.from_picks, enabled=bent or can_bend, checked=bent)
        with QSignalBlocker(self.corners), QSignalBlocker(self.names):
            axes = [scene.axis_label(-side) for side in (0, 1)]
            headings, rows = _cells(scene, region) if region else (axes, [])
            configured(self.corners, rowCount=len(rows), horizontalHeaderLabels=headings)
            if region is None:
                self.names.setCurrentRow(-1)
                return
            for index, point in enumerate(rows):
                for side, text in enumerate(point):
                    if self.corners.item(index, side) is None:
                        self.corners.setItem(index, side, QTableWidgetItem())
                    if item := self.corners.item(index, side):
                        item.setText(text)
                        flags, editable = item.flags(), Qt.ItemFlag.ItemIsEditable
                        is_fixed = region.bounds and not side
                        item.setFlags(flags & ~editable if is_fixed else flags | editable)
        set_quietly(self.taper_traces, region.taper_traces)
        set_quietly(self.taper_time, scene.vertical.factor * region.taper_time)
