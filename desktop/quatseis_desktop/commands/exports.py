"""SEG-Y, figures and the clipboard, all made off the GUI thread."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtWidgets import QFileDialog, QWidget

from quatseis.engine.batch.log import Entry, summarize_failures
from quatseis.engine.batch.pipeline import run_batch
from quatseis.engine.data_sets import open_survey
from quatseis.engine.pool import RunContext
from quatseis.errors import CancelledError
from quatseis.figures.composing import compute_scene
from quatseis.figures.scene import Scene
from quatseis.formats.outputs import fate_after, write_atomically
from quatseis.project.recipe import Recipe
from quatseis.project.view import FigureOptions, Viewer
from quatseis_desktop.dialogs.exporting import ExportDialog, FigureDialog
from quatseis_desktop.jobs.lane import Job, Lane
from quatseis_desktop.state.session import Session


class Exports(QObject):
    began = Signal(bool)
    logged = Signal(object)
    stopped = Signal(str)

    def __init__(self, window: QWidget, session: Session, announce: Callable[[str], None]) -> None:
        super().__init__(window)
        self._window, self._session, self._announce = window, session, announce
        self._folder: Path | None = None
        self._figure: Path | None = None
        self._last_run: tuple[object, list[Entry]] = None, []
        self.lane = Lane(self, session.cache, interrupt=False)
        self.lane.failed.connect(session.failed)
        self.dialog: ExportDialog | FigureDialog | None = None

    @property
    def _recipe(self) -> Recipe:
        """That of the After panel, which may be a sweep's trial."""
        return self._session.trial or self._session.document.project.shown_recipe

    @property
    def _home(self) -> Path:
        document = self._session.document
        return (document.path or document.project.paths[0]).parent

    def _ask(self, dialog: ExportDialog | FigureDialog, accepted: Callable[[], None]) -> None:
        self.dialog = dialog
        dialog.accepted.connect(accepted)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def export_data(self) -> None:
        session, project = self._session, self._session.document.project
        survey, scene = session.survey, session.scene
        if session.writing.job:
            session.failed.emit(
                "An export is running. Wait for it, or cancel it in the status bar."
            )
            return
        if not (survey and scene):
            return
        recipe = self._recipe
        dialog = ExportDialog(
            self._window, self._folder or self._home / "filtered", survey, scene, recipe
        )

        def accepted() -> None:
            self._folder = folder = dialog.target
            options = dialog.options
            extent, chosen = dialog.gathers.currentData(), recipe
            batch = dialog.batch(project.gather_in(survey))
            if dialog.attributes is not None:
                chosen = self._with_attributes(recipe, dialog.attribute_names, extent == "file")

            entries: list[Entry] = []
            self._last_run = (survey, recipe), entries

            def work(context: RunContext) -> list[Path]:
                def log(entry: Entry) -> None:
                    entries.append(entry)
                    session.writing.relay(context, lambda: self.logged.emit(entry))

                unselected = project.options.model_copy(update={"select": None})
                source = (
                    open_survey(project.with_options(unselected), context)
                    if extent == "file"
                    else survey
                )
                try:
                    return run_batch(
                        source, chosen, folder, options, context, batch, log, project.sources
                    )
                except CancelledError as error:
                    self.stopped.emit(f"The export was cancelled. {fate_after(error)}")
                    raise

            def done(paths: list[Path]) -> None:
                wrote = f"Wrote {', '.join(path.name for path in paths)} in {folder}."
                failures = summarize_failures(entries)
                (session.failed.emit if failures else self._announce)(f"{failures} {wrote}".strip())

            session.writing.submit(Job("Exporting", work, done))
            self.began.emit(len(survey) > 1 and extent != "one")

        self._ask(dialog, accepted)

    def _with_attributes(self, recipe: Recipe, names: list[str], hold_scale: bool) -> Recipe:
        """The step takes the choice too, so that the saved project replays this export."""
        document, step = self._session.document, recipe.active[-1]
        values: dict[str, object] = {"attributes": names}
        if hold_scale:  # The whole file would give another wavelength than the part that was seen.
            values |= {k: v for k, v in self._session.automatic(step).items() if k == "wavelength"}
        if recipe == document.project.recipe:
            index = max(i for i, each in enumerate(recipe.steps) if each.enabled)
            document.replace_step("Choose attributes", step.set(values), index=index)
        return recipe.but(steps=(*recipe.active[:-1], step.set(values)))

    def _computing(self) -> Callable[[RunContext], Scene]:
        """The whole of what is in view now, for a worker to compute."""
        session = self._session
        assert session.gather is not None
        project, gather = session.document.project, session.gather
        return partial(compute_scene, project, gather, survey=session.survey, trial=session.trial)

    def _drawing(self, options: FigureOptions) -> Callable[[RunContext, Path], bytes]:
        compute = self._computing()

        def draw(context: RunContext, target: Path) -> bytes:
            from quatseis.figures import publication  # matplotlib loads here, off the GUI thread.

            kind = publication.kind_of(target)
            return publication.draw(compute(context), options, kind, context)

        return draw

    def export_figure(self) -> None:
        document = self._session.document
        if self._session.scene is None:
            return
        dialog = FigureDialog(
            self._window, self._figure or self._home / "figure.png", document.view.figure
        )

        def accepted() -> None:
            self._figure = target = dialog.target
            document.look(figure=dialog.options)
            draw, inputs, overwrite = (
                self._drawing(dialog.options),
                document.project.sources,
                dialog.overwrite.isChecked(),
            )
            self.lane.submit(
                Job(
                    "Drawing the figure",
                    lambda context: write_atomically(
                        target, draw(context, target), inputs, overwrite
                    ),
                    lambda _: self._announce(f"Wrote {target}."),
                )
            )

        self._ask(dialog, accepted)

    def export_report(self) -> None:
        scene, project, survey = (
            self._session.scene,
            self._session.document.project,
            self._session.survey,
        )
        start = str((self._folder or self._home) / "report.html")
        chosen = (
            scene
            and QFileDialog.getSaveFileName(self._window, "Export report", start, "HTML (*.html)")[
                0
            ]
        )
        if not (scene and chosen):
            return
        target = Path(chosen.removesuffix(".html") + ".html")
        compute = self._computing()
        ran, entries = self._last_run
        entries = entries if ran == (survey, self._recipe) else []

        def work(context: RunContext) -> None:
            from quatseis.figures.report import html_report

            whole = compute(context.part(0, 0.1))
            # The file dialog has asked about replacing the name that it was given.
            content = html_report(whole, context.part(0.1, 1), entries)
            write_atomically(target, content, project.sources, str(target) == chosen)

        self.lane.submit(
            Job("Writing the report", work, lambda _: self._announce(f"Wrote {target}."))
        )

    def copy(self, viewer: Viewer) -> None:
        if self._session.scene is None:
            return
        draw = self._drawing(
            self._session.document.view.figure.model_copy(update={"viewer": viewer})
        )

        def copied(image: QImage) -> None:
            QGuiApplication.clipboard().setImage(image)
            self._announce("The picture is on the clipboard.")

        self.lane.submit(
            Job("Copying", lambda context: QImage.fromData(draw(context, Path("copy.png"))), copied)
        )
