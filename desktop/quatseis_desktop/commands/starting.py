"""Starts a workflow: it opens the data, and then sets up the flow and the tool for their kind."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Qt, Signal

from quatseis.data.data_kinds import kinds_of
from quatseis.project.storage import PRESET_SUFFIX
from quatseis_desktop.commands.files import Files
from quatseis_desktop.panels.messages import Banner
from quatseis_desktop.state.session import Session
from quatseis_desktop.workflows import Workflow
from quatseis_resources import FOLDER


class Starter(QObject):
    """`guide` says what to do first, in a banner that the notices of a file do not replace."""

    preset_asked = Signal(object)
    step_asked = Signal(str)
    tool_asked = Signal(str)

    def __init__(self, session: Session, files: Files, show_page: Callable[[str], None]) -> None:
        super().__init__(session)
        self._session, self._files, self._show_page = session, files, show_page
        self.guide = Banner("guide")
        self._awaited: Workflow | None = None
        self._advice = ""
        session.document.replaced.connect(self._forget)
        session.scene_changed.connect(self._set_up, Qt.ConnectionType.QueuedConnection)

    def ask_for_files(self, workflow: Workflow) -> None:
        self._files.choose(
            title=f"Open {workflow.takes}",
            then=partial(self._await, workflow),
            models_first="model" in workflow.starts[0].kinds,
        )

    def open_files(self, workflow: Workflow, paths: Sequence[Path]) -> None:
        self._files.open(paths, then=partial(self._await, workflow))

    def open_example(self, workflow: Workflow) -> None:
        def opened() -> None:
            self._await(workflow, workflow.example_advice)
            self._files.dismiss_notices()  # How our own files were read is no news.

        if workflow.example:
            self._files.open_example(workflow.example, opened)
        else:
            self._files.open_demo(opened)

    @property
    def busy(self) -> bool:
        return self._awaited is not None and self._session.scene is not None

    def _await(self, workflow: Workflow, advice: str = "") -> None:
        self._awaited, self._advice = workflow, advice

    def _forget(self) -> None:
        self._awaited = None
        self.guide.hide()

    def _set_up(self) -> None:
        workflow, session = self._awaited, self._session
        if workflow is None or session.scene is None or session.gather is None:
            return
        self._awaited, kinds = None, {*kinds_of(session.gather)}
        start = next((each for each in workflow.starts if kinds & {*each.kinds}), None)
        remedies = {"Read the guide": partial(self._show_page, workflow.page)}
        if start is None:
            self.guide.say(
                f'"{workflow.title}" takes {workflow.takes}, and these data do not look like that. '
                "Check how they were read, or choose a method under Add step.",
                "warning",
                {"Import options…": self._files.change_options} | remedies,
            )
            return
        if not session.document.project.steps:
            if start.preset:
                self.preset_asked.emit(FOLDER / "presets" / f"{start.preset}{PRESET_SUFFIX}")
            for method in start.methods:
                self.step_asked.emit(method)
        if start.tool:
            self.tool_asked.emit(start.tool)
        self.guide.say(self._advice or start.advice, "", remedies)
