"""SEG-Y, figures and the clipboard, all made off the GUI thread."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtWidgets import QFileDialog, QWidget

from quatseis.engine.batch.log import summarize_failures
from quatseis.engine.batch.pipeline import run_batch
from quatseis.engine.data_sets import open_source
from quatseis.engine.exporting.file_names import plain_forms
from quatseis.engine.pool import RunContext
from quatseis.figures.composing import compute_scene, line_in_view
from quatseis.figures.scene import Scene
from quatseis.formats.options import WriteOptions
from quatseis.formats.outputs import write_atomically
from quatseis.formats.survey import Survey
from quatseis.project.data_sets import FileSet, inherited_options, name_for, only
from quatseis.project.recipe import Recipe
from quatseis.project.view import FigureOptions, Viewer
from quatseis_desktop.jobs.lane import Job, Lane
from quatseis_desktop.jobs.orders import Destination, Order
from quatseis_desktop.jobs.queue import QueuedJob
from quatseis_desktop.state.session import Session
from quatseis_desktop.state.settings import folder_to_write

if TYPE_CHECKING:
    from quatseis_desktop.dialogs.exporting import ExportDialog, FigureDialog

OwnFigure = Callable[[FigureOptions, str], bytes]
"""It draws, in a worker, a figure of this kind that is none of a scene's viewers."""

_SEISMIC_SUFFIXES = (".sgy", ".segy", ".su")


def _as_data_sets(
    written: list[Path], survey: Survey, recipe: Recipe, options: WriteOptions
) -> list[FileSet]:
    """The result, to be read as its input was; or else each seismic file, such as attributes."""
    names = [form.file_name() for form in plain_forms(survey, options).values()]
    by_name = {path.name: path for path in written}
    if result := [by_name[name] for name in names if name in by_name]:
        return [
            FileSet.of(result, only(survey.options, inherited_options(recipe.changes_geometry)))
        ]
    return [FileSet.of([path]) for path in written if path.suffix.lower() in _SEISMIC_SUFFIXES]


class Exports(QObject):
    """`wrote` gives a message, its tone and the data sets that the files would make."""

    began_batch = Signal()
    wrote = Signal(str, str, object)

    def __init__(self, window: QWidget, session: Session, announce: Callable[[str], None]) -> None:
        super().__init__(window)
        self._window, self._session, self._announce = window, session, announce
        self._folder: Path | None = None
        self._figure: Path | None = None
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
        return folder_to_write(document.path or document.project.paths[0])

    def _ask(self, dialog: "ExportDialog | FigureDialog", accepted: Callable[[], None]) -> None:
        self.dialog = dialog
        dialog.accepted.connect(accepted)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def export_data(self) -> None:
        from quatseis_desktop.dialogs.exporting import ExportDialog

        session, project = self._session, self._session.document.project
        survey, scene = session.survey, session.scene
        if not (survey and scene):
            return
        recipe, in_view = self._recipe, line_in_view(project, survey)
        scene = replace(scene, view=scene.view.but(gather=in_view))
        offered = self._folder or self._home / "filtered"
        dialog = ExportDialog(self._window, offered, survey, scene, recipe, session)

        def accepted() -> None:
            self._folder = folder = dialog.target
            options = dialog.options
            extent, chosen = dialog.gathers.currentData(), recipe
            batch = dialog.batch(in_view)
            if dialog.attributes is not None:
                chosen = self._with_attributes(recipe, dialog.attribute_names, extent == "file")

            names = options.names or tuple(file.output_name for file in survey.files)
            unselected = project.options.model_copy(update={"select": None})
            read = project.with_options(unselected) if extent == "file" else project
            place = Destination(
                folder=str(folder.absolute()),
                options=options,
                batch=batch,
                protected=tuple(map(str, project.sources)),
            )
            name = name_for([Path(name) for name in names])
            order = Order(
                kind="export", name=name, source=read.source, recipe=chosen, destination=place
            )
            # A derived data set may leave the cache while the job waits.
            is_open = read is project and order.source.parent is None
            job = self.job_for(order, survey if is_open else None)
            if (same := session.jobs.latest(job.key)) and same.is_pending:
                session.failed.emit(
                    f"A job is writing {names[0]} in {folder} already. Choose another folder or "
                    "name, or remove that job."
                )
                return
            session.jobs.submit(job)
            if batch.restart:  # Another window is to go on with it, and not start again.
                resuming = batch.model_copy(update={"restart": False})
                order.but(destination=place.but(batch=resuming)).save()
            if (len(survey) > 1 and extent != "one") or len(session.jobs.pending) > 1:
                self.began_batch.emit()

        self._ask(dialog, accepted)

    def job_for(self, order: Order, survey: Survey | None = None) -> QueuedJob:
        """Return the job that writes an export. Its `survey` may be open already."""
        place, recipe = order.destination, order.recipe
        assert place is not None
        folder, options = Path(place.folder), place.options
        inputs = list(map(Path, place.protected))

        def work(context: RunContext, job: QueuedJob) -> tuple[list[Path], list[FileSet]]:
            source = survey or open_source(order.source, context.part(0, 0))
            is_begun = job.discard or job.estimate
            run = place.batch.model_copy(update={"restart": place.batch.restart and not is_begun})
            log = job.entries.append
            paths = run_batch(source, recipe, folder, options, context, run, log, inputs)
            return paths, _as_data_sets(paths, source, recipe, options)

        def done(written: tuple[list[Path], list[FileSet]], job: QueuedJob) -> None:
            paths, sets = written
            wrote = f"Wrote {', '.join(path.name for path in paths)} in {folder}."
            failures = summarize_failures(job.entries)
            job.message = f"{failures} {wrote}".strip()
            self.wrote.emit(job.message, "error" if failures else "", sets)

        title, key = f"Exporting {order.name}", ("export", folder, options.names or order.name)
        return QueuedJob(title, work, key, order.source, recipe, done, order=order)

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

    def _drawing(
        self, options: FigureOptions, own: OwnFigure | None
    ) -> Callable[[RunContext, Path], bytes]:
        compute = self._computing()

        def draw(context: RunContext, target: Path) -> bytes:
            from quatseis.figures import publication  # matplotlib loads here, off the GUI thread.

            kind = publication.kind_of(target)
            if own:
                return own(options, kind)
            return publication.draw(compute(context), options, kind, context)

        return draw

    def export_figure(self, own: OwnFigure | None = None) -> None:
        from quatseis_desktop.dialogs.exporting import FigureDialog

        document = self._session.document
        if self._session.scene is None:
            return
        dialog = FigureDialog(
            self._window, self._figure or self._home / "figure.png", document.view.figure
        )
        dialog.form.setRowVisible(dialog.viewer, own is None)

        def accepted() -> None:
            self._figure = target = dialog.target
            document.look(figure=dialog.options)
            draw, inputs, overwrite = (
                self._drawing(dialog.options, own),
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
        scene, project = self._session.scene, self._session.document.project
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
        shown = project.source, self._recipe.active
        runs = [job for job in self._session.jobs.jobs if (job.source, job.recipe.active) == shown]
        entries = list(runs[-1].entries) if runs else []

        def work(context: RunContext) -> None:
            from quatseis.figures.report import html_report

            whole = compute(context.part(0, 0.1))
            # The file dialog has asked about replacing the name that it was given.
            content = html_report(whole, context.part(0.1, 1), entries)
            write_atomically(target, content, project.sources, str(target) == chosen)

        self.lane.submit(
            Job("Writing the report", work, lambda _: self._announce(f"Wrote {target}."))
        )

    def copy(self, viewer: Viewer, own: OwnFigure | None = None) -> None:
        if self._session.scene is None:
            return
        draw = self._drawing(
            self._session.document.view.figure.model_copy(update={"viewer": viewer}), own
        )

        def copied(image: QImage) -> None:
            QGuiApplication.clipboard().setImage(image)
            self._announce("The picture is on the clipboard.")

        self.lane.submit(
            Job("Copying", lambda context: QImage.fromData(draw(context, Path("copy.png"))), copied)
        )
