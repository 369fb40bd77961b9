"""The dictionary of a step: its atoms, their attributes and labels, and where they act."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QCheckBox, QFileDialog, QFrame, QScrollArea, QSplitter, QWidget

from quatseis.engine.pool import RunContext
from quatseis.figures.charts.dictionaries.atlas import Atlas, Place, atlas_of
from quatseis.figures.charts.dictionaries.maps import (
    MAPS,
    Map,
    coherence_sheet,
    map_sheet,
    place_at,
)
from quatseis.figures.charts.sheet import Sheet
from quatseis.framework.registry import find_method
from quatseis.methods.dictionaries.parameters import SeparationParameters, WindowedParameters
from quatseis.methods.dictionaries.qdict import SUFFIX, write_dictionary
from quatseis_desktop.jobs.lane import Job, Lane
from quatseis_desktop.state.session import Session
from quatseis_desktop.tools.dictionaries.crossplot import CrossPlot
from quatseis_desktop.tools.dictionaries.gallery import Gallery
from quatseis_desktop.viewers.charts import SheetView
from quatseis_desktop.widgets import (
    button,
    choice,
    column,
    configured,
    enlarge_button,
    label,
    row,
    select,
    set_text,
)

_DELAY_MS = 20
_NO_ATOMS = "Add a dictionary-learning step to see its atoms."


class AtomsDock(QWidget):
    hovered = Signal(str)
    viewer = "gather"

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._document = session, session.document
        self.atlas: Atlas | None = None
        self._selected: list[int] = []
        self._place: Place | None = None
        self._map: Map = "counts"
        self._in_view = False
        self._shown: object = None
        self._lane, self._saving = Lane(self, session.cache), Lane(self, interrupt=False)
        self._saving.failed.connect(session.failed)
        self.timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self.timer.timeout.connect(self._follow)
        self.gallery, self.crossplot = Gallery("Atoms"), CrossPlot("Attributes of the atoms")
        self.map, self.coherence = SheetView(), SheetView()
        for picker in (self.gallery, self.crossplot):
            picker.picked.connect(self._select)
            picker.flipped.connect(self._flip)
        for part in (self.gallery, self.crossplot, self.map, self.coherence):
            part.hovered.connect(self.hovered)
        self.map.graphics.scene().sigMouseClicked.connect(self._click_map)
        self._lay_out()
        session.scene_changed.connect(self._schedule)

    def _lay_out(self) -> None:
        self.summary = label(_NO_ATOMS, "faint", wrap=True)
        hint = "Relabel the selected atoms. A double click on an atom swaps its label"
        self.as_signal = button("Signal", partial(self._label_selected, False), hint=hint)
        self.as_noise = button("Noise", partial(self._label_selected, True), hint=hint)
        self.thumbnails = configured(
            QCheckBox("Pictures"), toolTip="Plot the atoms in place of dots"
        )
        self.thumbnails.toggled.connect(self.crossplot.show_thumbnails)
        self.maps = configured(choice(MAPS, self._choose_map), accessibleName="Map")
        self.maps.setMinimumContentsLength(16)
        self.save = button(
            "Save…", self._save, hint="Save this dictionary, to use on other gathers"
        )
        self._parts = configured(QSplitter(), childrenCollapsible=False)
        for sheet in (self.map, self.coherence):
            sheet.body.setContentsMargins(0, 0, 0, 0)
            sheet.graphics.setMinimumSize(150, 90)
        self._scroller = configured(
            QScrollArea(),
            widget=self.gallery,
            widgetResizable=True,
            frameShape=QFrame.Shape.NoFrame,
            minimumWidth=170,
            horizontalScrollBarPolicy=Qt.ScrollBarPolicy.ScrollBarAlwaysOff,
            # A bar that came and went would change the width that decides whether it is needed.
            verticalScrollBarPolicy=Qt.ScrollBarPolicy.ScrollBarAlwaysOn,
        )
        for part in (self._scroller, self.crossplot, self.coherence, self.map):
            self._parts.addWidget(part)
        self._parts.setSizes([3200, 4200, 2800, 2600])
        controls = row(
            self.summary, self.as_signal, self.as_noise, self.thumbnails, self.maps, self.save
        )
        self.enlarge = enlarge_button()
        controls.addWidget(self.enlarge)
        controls.setStretch(0, 1)
        layout = column(controls, self._parts, margin=6)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self._show_atlas()

    def suit(self, method: str) -> None:
        self._selected, self._place = [], None
        is_windowed = issubclass(find_method(method).parameters, WindowedParameters)
        self._choose_map("counts" if is_windowed else "atom")

    def set_in_view(self, in_view: bool) -> None:
        self._in_view = in_view
        self._schedule()

    def restyle(self) -> None:
        self.map.restyle()
        self.coherence.restyle()
        self.update()

    def _schedule(self) -> None:
        if self._session.scene is None:
            self._lane.cancel()
            self.atlas = self._shown = self._place = None
            self._show_sheets((Sheet(), Sheet()))
            self._show_atlas()
        if self._in_view and not self.timer.isActive():
            self.timer.start()

    @property
    def _active(self) -> list[int]:
        """The places in the flow of its enabled steps."""
        return [index for index, step in enumerate(self._document.project.steps) if step.enabled]

    def _follow(self) -> None:
        session, scene, old = self._session, self._session.scene, self.atlas
        if scene is None:
            self.atlas = None
        else:
            active, selected = self._active, self._document.selected
            preferred = active.index(selected) if selected in active else None
            self.atlas = atlas_of(scene, preferred, self._place)
        atlas = self.atlas
        if not (old and atlas and old.dictionary.digest == atlas.dictionary.digest):
            self._selected = []
        self._show_atlas()
        if scene is None or atlas is None or session.stale or scene.computed is None:
            return
        on_panels = atlas.source.samples.shape == scene.gather.samples.shape
        box = scene.computed if on_panels else atlas.source.whole
        kind, atom = self._map, (self._selected or atlas.order)[0]
        shown = atlas.outcome.gather.token, atlas.component, atlas.place, box, kind, atom

        def work(context: RunContext) -> tuple[Sheet, Sheet]:
            curve = Sheet() if atlas.scatters else coherence_sheet(atlas, context)
            return map_sheet(atlas, kind, atom, box, context), curve

        if shown != self._shown:
            self._shown = shown
            self._lane.submit(
                Job(
                    "Mapping",
                    work,
                    self._show_sheets,
                    lambda text: self.map.show_sheet(Sheet(note=text)),
                )
            )

    def _show_sheets(self, sheets: tuple[Sheet, Sheet]) -> None:
        self.map.show_sheet(sheets[0])
        self.coherence.show_sheet(sheets[1])

    def _show_atlas(self) -> None:
        atlas, session = self.atlas, self._session
        state = "Out of date: " if session.problem else "Learning: " if session.iterating else ""
        text = state + atlas.summary if atlas else "Learning…" if session.stale else _NO_ATOMS
        text = session.problem if session.problem and not atlas else text
        set_text(self.summary, text, "warning" if session.problem else "faint")
        for picker in (self.gallery, self.crossplot):
            picker.show_atlas(atlas, self._selected)
        resolved = atlas and atlas.outcome.resolved
        is_windowed = isinstance(resolved, WindowedParameters)
        for part in (self.crossplot, self.thumbnails):
            part.setVisible(bool(atlas) and not is_windowed)
        self.coherence.setVisible(is_windowed)
        for control in (self.map, self.maps, self.save):
            control.setVisible(bool(atlas))
        self.save.setEnabled(not session.stale)
        for each in (self.as_signal, self.as_noise):
            each.setVisible(isinstance(resolved, SeparationParameters))
            each.setEnabled(bool(self._selected))

    def _choose_map(self, kind: Map) -> None:
        self._map = kind
        select(self.maps, kind)
        self._schedule()

    def _select(self, atoms: list[int]) -> None:
        self._selected = atoms
        self._show_atlas()
        if atoms and self.atlas:
            middle = dict(self.gallery.places(self.atlas))[atoms[0]].center().toPoint()
            self._scroller.ensureVisible(middle.x(), middle.y(), 0, 8)
            self._choose_map("atom")

    def _click_map(self, event: Any) -> None:
        for plot in self.map.plots:
            if self.atlas and plot.view.sceneBoundingRect().contains(event.scenePos()):
                point = plot.view.mapSceneToView(event.scenePos())
                self._place = place_at(self.atlas, point.x(), point.y())
                self._schedule()

    def _label_selected(self, is_noise: bool) -> None:
        self._relabel(dict.fromkeys(self._selected, is_noise))

    def _flip(self, atom: int) -> None:
        if self.atlas and (is_noise := self.atlas.dictionary.is_noise) is not None:
            self._relabel({atom: not is_noise[atom]})

    def _relabel(self, labels: Mapping[int, bool]) -> None:
        atlas, project = self.atlas, self._document.project
        if atlas is None or atlas.dictionary.is_noise is None:
            return
        index = self._active[atlas.index] if atlas.index < len(self._active) else None
        is_live = not (project.view.after or self._session.trial)
        if index is None or not is_live or project.steps[index].method != atlas.method:
            self._session.failed.emit(
                "These atoms are not the flow's. Show the flow to relabel them."
            )
            return
        step, gather = project.steps[index], atlas.source.label
        marks = step.parameters["labels"]
        marks = marks | {gather: atlas.marks(marks.get(gather, []), labels)}
        self._document.replace_step("Relabel atoms", step.set({"labels": marks}), index=index)

    def _save(self) -> None:
        if self.atlas is None:
            return
        dictionary, project = self.atlas.dictionary, self._document.project
        start = (self._document.path or project.paths[0]).with_suffix(SUFFIX)
        kinds = f"Dictionaries (*{SUFFIX})"
        if chosen := QFileDialog.getSaveFileName(self, "Save dictionary", str(start), kinds)[0]:
            # The dialog asked about replacing only the name that was typed.
            path = Path(chosen.removesuffix(SUFFIX) + SUFFIX)
            self._saving.submit(
                Job(
                    "Saving",
                    lambda _: write_dictionary(
                        dictionary, path, project.sources, path == Path(chosen)
                    ),
                    lambda _: self._session.announced.emit(f"Saved the dictionary as {path.name}."),
                )
            )
