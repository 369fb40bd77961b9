"""The menu of a project's sets of picks: new ones, their names, and tables in and out."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QInputDialog, QMenu, QWidget

from quatseis.data.velocity_picks import VelocityPicks
from quatseis.engine.pool import RunContext
from quatseis.errors import QuatseisError
from quatseis.formats.notices import counted
from quatseis.formats.outputs import write_atomically
from quatseis.formats.tables.velocities import read_velocity_table
from quatseis.formats.tables.velocity_export import velocity_table
from quatseis.project.model import Project
from quatseis.project.velocity_picks import with_new_picks, with_picks_renamed, without_picks
from quatseis_desktop.jobs.lane import Job
from quatseis_desktop.tools.velocity.picker import Picker
from quatseis_desktop.tools.velocity.steps import with_steps_supplied

_USUAL_COMPONENTS = {False: ("Z", "P"), True: ("R", "X", "H1")}
_TIME_UNITS = {"milliseconds": "ms", "seconds": "s"}


class PickSetMenu(QMenu):
    def __init__(self, parent: QWidget, picker: Picker) -> None:
        super().__init__(parent)
        self._picker, self._document, self._session = picker, picker.document, picker.session
        self.addAction("New PP picks", lambda: self._add("PP", is_converted=False))
        self.addAction("New PS picks, with Vp/Vs", lambda: self._add("PS", is_converted=True))
        self.addAction("Import a table…", self._import)
        self.addSeparator()
        self._need_picks = [
            self.addAction("Export as a table…", self._export),
            self.addAction("Duplicate", lambda: self._adopt(picker.settled)),
            self.addAction("Clear this gather", lambda: picker.remove(picker.own)),
        ]
        self._need_set = [
            self.addAction("Rename…", self._rename),
            self.addAction("Delete", self._delete),
        ]
        self.aboutToShow.connect(self._offer)

    def _offer(self) -> None:
        picks = self._picker.settled
        for action in self._need_picks:
            action.setEnabled(bool(picks.functions))
        for action in self._need_set:
            action.setEnabled(any(e.name == picks.name for e in self._document.project.velocities))

    def choose(self, name: str, is_converted: bool | None = None) -> None:
        """Take a set in hand, with the component that records its waves."""
        picker = self._picker
        picker.look(chosen=name)
        if is_converted is None:
            is_converted = (
                picker.settled.is_converted if picker.settled.functions else name.startswith("PS")
            )
        picker.set_scan(vp_vs="auto" if is_converted else None)
        self.show_component(is_converted)

    def show_component(self, is_converted: bool) -> None:
        names = self._session.survey.components if self._session.survey else ()
        if found := [name for name in _USUAL_COMPONENTS[is_converted] if name in names]:
            self._document.look(component=names.index(found[0]))

    def _add(self, name: str, is_converted: bool) -> None:
        self._adopt(VelocityPicks(name=name), is_converted)

    def _adopt(self, picks: VelocityPicks, is_converted: bool | None = None) -> None:
        project = with_new_picks(self._document.project, picks)
        added = project.velocities[-1]
        self._document.edit(f"Add {added.name}", with_steps_supplied(project, added))
        self.choose(added.name, is_converted)

    def _edit(self, title: str, change: Callable[[Project], Project], chosen: str | None) -> None:
        try:
            self._document.edit(title, change(self._document.project))
        except QuatseisError as error:
            self._session.failed.emit(str(error))
        else:
            self._picker.look(chosen=chosen)

    def _rename(self) -> None:
        old = self._picker.settled.name
        new, accepted = QInputDialog.getText(self, "Rename the picks", "Name", text=old)
        if accepted:
            self._edit(
                f"Rename {old}", lambda p: with_picks_renamed(p, old, new.strip()), new.strip()
            )

    def _delete(self) -> None:
        name = self._picker.settled.name
        self._edit(f"Delete {name}", lambda project: without_picks(project, name), None)

    def _import(self) -> None:
        if chosen := QFileDialog.getOpenFileName(self, "Import velocities")[0]:
            self._read(Path(chosen), "auto")

    def _read(self, path: Path, time_unit: str) -> None:
        line, index, notices = self._picker.line, self._picker.index, list[str]()
        if line is None:
            return

        def work(context: RunContext) -> VelocityPicks:
            table = read_velocity_table(
                path, time_unit, notices.append, "auto", line.metres_per_unit
            )
            return line.adopted(path.stem.strip() or "Picks", table, index)

        def done(picks: VelocityPicks) -> None:
            self._adopt(picks)
            count = len(picks.functions)
            if astray := count - len(line.picked(picks)):
                notices.append(f"{astray} of them lie at no gather of their own, but still count.")
            said = f"Imported {counted(count, 'velocity function')} from {path.name}."
            self._session.announced.emit(" ".join([said, *notices]))

        def failed(message: str) -> None:
            if "time_unit" not in message:
                self._session.failed.emit(message)
                return
            question = f"The times in {path.name} are in"
            unit, accepted = QInputDialog.getItem(
                self, "Import velocities", question, list(_TIME_UNITS), editable=False
            )
            if accepted:
                self._read(path, _TIME_UNITS[unit])

        self._session.sweeping.submit(Job("Reading velocities", work, done, failed))

    def _export(self) -> None:
        picks, project = self._picker.settled, self._document.project
        usual = project.paths[0].with_name(f"{project.paths[0].stem}_velocities.csv")
        if chosen := QFileDialog.getSaveFileName(
            self, "Export velocities", str(usual), "CSV (*.csv)"
        )[0]:
            try:
                write_atomically(Path(chosen), velocity_table(picks), project.sources)
            except QuatseisError as error:
                self._session.failed.emit(str(error))
            else:
                self._session.announced.emit(f"Wrote the picks of {picks.name} to {chosen}.")
