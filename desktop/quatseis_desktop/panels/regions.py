"""Named regions: drawn on the canvas, or typed here."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QCheckBox, QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from quatseis.data.region import TIME_AXIS, Region
from quatseis.figures.vertical_scale import TIME
from quatseis.project.data_sets import unused_name
from quatseis.project.model import Project
from quatseis_desktop.panels.named_list import NamedList
from quatseis_desktop.state.session import Session
from quatseis_desktop.viewers.gestures import UNNAMED
from quatseis_desktop.widgets import (
    STRETCH,
    column,
    configured,
    label,
    number,
    row,
    set_quietly,
    set_text,
    tool,
)

SCRATCH = "Window"
_HINT = "Drag on the data for a window. Rename it to keep it when you drag the next."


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
        self.hint = label(_HINT, "faint", wrap=True)
        lists = row(self.names, self.corners)
        lists.setStretch(0, 2)
        lists.setStretch(1, 3)
        self.setLayout(
            column(
                row(self.add, self.corner, self.clear, self.remove, STRETCH, self.from_picks),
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
        project = self._document.project
        if region.name == UNNAMED:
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
            middle = sum(x for x, _ in region.points) / len(region.points)
            bent = region.model_copy(update={"from_picks": True})
            origin = scene.origin_of(bent, scene.planes[-1], middle) * (-1 if on else 1)
            self._change(
                from_picks=on, points=tuple((x, round(y + origin, 6)) for x, y in region.points)
            )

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
        points = [list(point) for point in region.points]
        position = scene.position_of(region.axes[item.column()], item.text())
        self._shown = None
        if position is not None:
            points[item.row()][item.column()] = position
            self._change(points=tuple(map(tuple, points)))
        self._follow()
        if position is None:
            down = f"a {scene.vertical.name} in {scene.vertical.unit}"
            set_text(self.hint, f"Type a number: a header value, or {down}.", "error")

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
        set_text(self.hint, _HINT, "faint")
        self.names.show_names([each.name for each in scene.regions], scene.view.region)
        for control in (self.corner, self.clear, self.taper_traces, self.taper_time):
            control.setEnabled(region is not None)
        self.remove.setEnabled(self._region is not None)
        bent = bool(self._region and self._region.from_picks)
        can_bend = bool(region and region.axes[1] == TIME_AXIS) and scene.gather.picks is not None
        configured(self.from_picks, enabled=bent or can_bend, checked=bent)
        with QSignalBlocker(self.corners), QSignalBlocker(self.names):
            self.corners.setRowCount(len(region.points) if region else 0)
            self.corners.setHorizontalHeaderLabels(
                [scene.axis_label(axis) for axis in (region.axes if region else (0, TIME_AXIS))]
            )
            if region is None:
                self.names.setCurrentRow(-1)
                return
            for index, point in enumerate(region.points):
                for side, (axis, position) in enumerate(zip(region.axes, point, strict=True)):
                    if self.corners.item(index, side) is None:
                        self.corners.setItem(index, side, QTableWidgetItem())
                    if item := self.corners.item(index, side):
                        item.setText(scene.value_text(axis, position) or "outside")
        set_quietly(self.taper_traces, region.taper_traces)
        set_quietly(self.taper_time, scene.vertical.factor * region.taper_time)
