"""Opening data and projects, saving, and recovering."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from quatseis.data.limits import MAX_COMPONENTS
from quatseis.engine.pool import RunContext
from quatseis.errors import QuatseisError
from quatseis.figures.composing import data_name, shows_whole_cube
from quatseis.formats.assembly.components import are_named_as_components, in_usual_order
from quatseis.formats.division.detection import TAKEN_BY_LINES
from quatseis.formats.options import ReadOptions
from quatseis.formats.survey import Survey
from quatseis.project.data_sets import FileSet, name_for
from quatseis.project.model import Project
from quatseis.project.storage import PROJECT_SUFFIX, load_project, save_project
from quatseis_desktop.first_choices import demo_steps
from quatseis_desktop.jobs.lane import Job, Lane
from quatseis_desktop.panels.messages import Banner, Log
from quatseis_desktop.state import recovery
from quatseis_desktop.state.mending import actions_for
from quatseis_desktop.state.session import Session
from quatseis_desktop.state.settings import Settings, folder_to_write, user_folder
from quatseis_desktop.wording import remedies_named

if TYPE_CHECKING:
    from quatseis_desktop.dialogs.importing import ImportDialog

Answer = QMessageBox.StandardButton

Remedies = Mapping[str, Callable[[], object]]
Then = Callable[[], None] | None
"""What to do once the data have become the open project."""

SEISMIC_PATTERNS = "*.sgy *.segy *.seg *.su *.seg2 *.sg2 *.dat *.SGY *.SEGY *.SEG2 *.SG2 *.DAT"
MODEL_FILTER = (
    "Velocity models (*.qmodel *.npy *.mat *.bin *.raw *.txt *.csv *.dat *.sgy *.segy *.su)"
)
_SEISMIC_FILTER = f"Seismic data and projects ({SEISMIC_PATTERNS} *.qseis)"
_ANY_DATA = "Open one file, or those of a data set's components or shots"
_NOTICES_IN_BANNER, _LETTERS_IN_BANNER = 2, 300


def locate(window: QWidget, paths: Sequence[Path], start: str) -> dict[Path, Path]:
    """Ask where the first file is. Return its new place, and those of any that lie beside it."""
    found = QFileDialog.getOpenFileName(window, f"Where is {paths[0].name}?", start)[0]
    if not found:
        return {}
    moves = {each: Path(found).with_name(each.name) for each in paths}
    return {old: new for old, new in moves.items() if new.exists()} | {paths[0]: Path(found)}


def starting_options(paths: Sequence[Path]) -> ReadOptions:
    """Return how new files are read. A script takes a few as components, unless it says so."""
    is_open = 1 < len(paths) <= MAX_COMPONENTS and not are_named_as_components(paths)
    return ReadOptions.checked({"files_are": "auto"} if is_open else {})


def _abridged(notices: Sequence[str]) -> list[str]:
    shown = notices[:_NOTICES_IN_BANNER]
    shown = shown if sum(map(len, shown)) <= _LETTERS_IN_BANNER else shown[:1]
    more = len(notices) - len(shown)
    return [*shown, *([f"The log has {more} more."] if more > 0 else [])]


class Files(QObject):
    """`found_missing` follows the opening of a project that lacks some of its files."""

    found_missing = Signal()

    def __init__(
        self, window: QWidget, session: Session, settings: Settings, banner: Banner, log: Log
    ) -> None:
        super().__init__(window)
        self._window, self._session, self._document = window, session, session.document
        self._settings, self._banner, self._log = settings, banner, log
        self.lane = Lane(self)
        self.dialog: ImportDialog | None = None
        self._opening_warnings: list[str] = []
        self._then: Then = None
        session.opened.connect(self._tell_later)

    def choose(
        self,
        with_options: bool = False,
        title: str = _ANY_DATA,
        then: Then = None,
        models_first: bool = False,
    ) -> None:
        kinds = (MODEL_FILTER, _SEISMIC_FILTER) if models_first else (_SEISMIC_FILTER, MODEL_FILTER)
        start, filters = self._settings.folder, ";;".join([*kinds, "All files (*)"])
        if names := QFileDialog.getOpenFileNames(self._window, title, start, filters)[0]:
            self.open(in_usual_order([Path(name) for name in names]), with_options, then)

    def choose_folder(self) -> None:
        title, start = "Open a folder of shots", self._settings.folder
        if name := QFileDialog.getExistingDirectory(self._window, title, start):
            self.open([Path(name)])

    def open(self, paths: Sequence[Path], with_options: bool = False, then: Then = None) -> None:
        """A project opens as it was saved, with no `then`."""
        projects = [path for path in paths if path.suffix.lower() == PROJECT_SUFFIX]
        if projects and len(paths) > 1:
            self._refuse("A project opens on its own. Choose either one project or data files.")
        elif projects:
            self._open_project(projects[0], projects[0].absolute())
        else:
            self._then = then
            self._open_data(paths, self._ask if with_options else self._index)

    def _open_data(self, paths: Sequence[Path], read: Callable[[Project, None], None]) -> None:
        try:
            project = Project.of(paths, starting_options(paths)).with_in_3d(True)
        except QuatseisError as error:  # A folder may hold no shots.
            self._refuse(str(error))
        else:
            read(project, None)

    def open_demo(self, then: Then = None) -> None:
        from quatseis.project.examples import TRUTH_FOLDER, write_demo_data

        self._then = then

        def opened(paths: list[Path]) -> None:
            truth = [path.parent / TRUTH_FOLDER / path.name for path in paths]
            project = Project.of(paths).with_reference(truth)
            self._index(
                project.with_steps(demo_steps()).but(view=project.view.but(component=2)),
                None,
            )

        self.lane.submit(
            Job(
                "Making the demo",
                lambda _: write_demo_data(user_folder("demo"), True),
                opened,
                self._refuse,
            )
        )

    def open_example(self, name: str, then: Then = None) -> None:
        from quatseis.project.examples import write_example_data

        self._then = then
        self.lane.submit(
            Job(
                "Making the example",
                lambda _: write_example_data(name, user_folder("demo"), True),
                lambda project: self._index(project, None),
                self._refuse,
            )
        )

    def offer_recovery(self, banner: Banner) -> None:
        """In a banner of its own, which the notices of a file do not replace."""
        if copies := recovery.abandoned_copies():
            copy = copies[0]
            origin = recovery.origin_of(copy)
            try:
                name = origin.name if origin else data_name(load_project(copy))
            except QuatseisError:
                name = "a project"
            remedies = {
                "Recover": lambda: self._open_project(copy, origin, copy),
                "Discard": lambda: recovery.discard(copy),
            }
            banner.say(f"Quatseis closed with unsaved work on {name}.", "warning", remedies)

    def _open_project(self, source: Path, path: Path | None, copy: Path | None = None) -> None:
        self._then = None
        try:
            self._relink(load_project(source), path, copy, altered=copy is not None)
        except QuatseisError as error:
            self._refuse(str(error))

    def _relink(
        self, project: Project, path: Path | None, copy: Path | None, altered: bool
    ) -> None:
        missing = [each for each in project.paths if not each.exists()]
        if not missing:
            self._index(project, path, altered, copy)
            return

        def relink() -> None:
            moves = locate(self._window, missing, str(path.parent) if path else "")
            self._relink(project.relinked(moves), path, copy, altered or bool(moves))

        remedies = {"Locate…": relink}
        if any(p.exists() for e in project.data_sets if e.kind == "files" for p in e.paths):
            remedies["Open without it"] = lambda: self._index(project, path, altered, copy)
        self.say_missing(missing, remedies)

    def say_missing(self, missing: Sequence[Path], remedies: Remedies) -> None:
        more = f" So are {len(missing) - 1} more." if len(missing) > 2 else ""
        more = f" So is {missing[1].name}." if len(missing) == 2 else more
        self._log.add(text := f"The project's data file {missing[0]} is missing.{more}")
        self._banner.say(text, "error", remedies)

    def _index(
        self, project: Project, path: Path | None, altered: bool = False, copy: Path | None = None
    ) -> None:
        def work(_: RunContext) -> tuple[Survey | None, Project, list[str]]:
            survey = None
            try:
                if isinstance(project.data_set, FileSet):
                    survey = Survey(project.paths, project.options)
            except QuatseisError:
                if len(project.data_sets) == 1:  # Else it opens, for the sake of the others.
                    raise
            return survey, *project.fingerprinted()

        def indexed(found: tuple[Survey | None, Project, list[str]]) -> None:
            survey, current, warnings = found
            decided = path is not None or copy is not None
            if survey is not None and survey.doubts and (not decided or survey.files[0].dt is None):
                self._ask(current, path)
            elif self._adopt(path, current, survey, warnings, altered) and copy:
                recovery.discard(copy)

        def failed(message: str) -> None:
            self.refuse_files(message, project.paths, lambda: self._ask(project, path))

        self.lane.submit(Job("Indexing", work, indexed, failed))

    def refuse_files(self, message: str, paths: Sequence[Path], ask: Callable[[], None]) -> None:
        """Say why files cannot be read, and offer the import dialog if that could help."""
        fixable = all(each.is_file() and each.stat().st_size for each in paths)
        self._log.add(message)
        self._banner.say(message, "error", {"Import options…": ask} if fixable else None)

    def _ask(self, project: Project, path: Path | None) -> None:
        self.show_dialog(project).chosen.connect(
            lambda chosen, survey: self._adopt(
                path, chosen.fingerprinted()[0], survey, [], altered=path is not None
            )
        )

    def change_options(self, name: str | None = None) -> None:
        """Change how a data set is read, and put it in view. By default it is the one there."""
        document = self._document
        named = name or document.project.data_set.name

        def chosen(read: Project, survey: Survey) -> None:
            project = document.project.viewing(named).with_options(read.options)
            if project != document.project:
                self._session.adopt(survey, project)
                document.switch("Change import options", project)
                self._tell_opened(survey, [])

        self.show_dialog(document.project.viewing(named)).chosen.connect(chosen)

    def show_dialog(self, project: Project, verb: str = "Open") -> "ImportDialog":
        from quatseis_desktop.dialogs.importing import ImportDialog

        self.dialog = ImportDialog(self._window, project)
        self.dialog.open_button.setText(verb)
        self.dialog.open()
        return self.dialog

    def _adopt(
        self,
        path: Path | None,
        project: Project,
        survey: Survey | None,
        warnings: list[str],
        altered: bool,
    ) -> bool:
        if not self.may_close():
            return False
        if path is None and not altered:  # New work on a cube has a large panel, and true north.
            view = project.view
            project = project.but(view=view.but(large=view.large or "inline", north_up=True))
        self._session.adopt(survey, project)
        self._document.reset(project, path, saved=not altered)
        self._settings.remember([path] if path else project.paths)
        self._opening_warnings = warnings if survey is None else []
        self._tell_opened(survey, warnings)
        self.found_missing.emit()
        then, self._then = self._then, None
        if then:
            then()
        return True

    def _tell_later(self, survey: Survey, notices: list[str]) -> None:
        """Tell of a data set that has come into view, as of files that were opened."""
        warnings, self._opening_warnings = [*self._opening_warnings, *notices], []
        self._tell_opened(survey, warnings)

    def _tell_opened(self, survey: Survey | None, warnings: list[str]) -> None:
        own = (*survey.doubts, *survey.notices) if survey else ()
        notices = list(dict.fromkeys([*warnings, *own]))
        if survey and shows_whole_cube(self._document.project, survey):
            notices = [text for text in notices if not text.startswith(TAKEN_BY_LINES)]
        for text in (f"Opened {survey.describe() if survey else 'the project'}", *notices):
            self._log.add(text)
        self._banner.hide()
        if notices:
            text = " ".join(_abridged(notices))
            self._banner.say(
                text,
                "warning" if warnings or (survey and survey.doubts) else "faint",
                actions_for(self._document, remedies_named(text)[:2])
                | {"Import options…": self.change_options},
            )

    def dismiss_notices(self) -> None:
        self._banner.hide()

    def tell(self, text: str, notices: Sequence[str], remedies: Remedies) -> None:
        """Say what was done, with the first of its notices. The log gets them all."""
        for line in (text, *notices):
            self._log.add(line)
        self._banner.say(" ".join([text, *_abridged(notices)]), "", remedies)

    def _refuse(self, message: str) -> None:
        self._session.failed.emit(message)

    def may_close(self) -> bool:
        if not self._document.modified:
            return True
        answer = QMessageBox.question(
            self._window,
            "Unsaved work",
            "Save the changes to this project?",
            Answer.Save | Answer.Discard | Answer.Cancel,
            Answer.Save,
        )
        return self.save() if answer == Answer.Save else answer == Answer.Discard

    def save(self, rename: bool = False) -> bool:
        project, path = self._document.project, self._document.path
        if path is None or rename:
            name = name_for(project.paths) + PROJECT_SUFFIX
            start = path or folder_to_write(project.paths[0]) / name
            chosen = QFileDialog.getSaveFileName(
                self._window, "Save project", str(start), f"Quatseis projects (*{PROJECT_SUFFIX})"
            )[0]
            if not chosen:
                return False
            path = Path(chosen.removesuffix(PROJECT_SUFFIX) + PROJECT_SUFFIX)
            if str(path) != chosen and path.exists():  # The file dialog asked about another name.
                self._refuse(
                    f"{path.name} already exists. Choose it by its full name to replace it."
                )
                return False
        steps = [
            step.but(resolved=self._session.automatic(step) or step.resolved)
            for step in project.steps
        ]
        try:
            save_project(project.with_steps(steps), path)
        except QuatseisError as error:
            self._refuse(str(error))
            return False
        self._document.mark_saved(path)
        self._settings.remember([path])
        self._log.add(f"Saved {path}")
        return True
