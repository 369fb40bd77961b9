"""Buttons under the parameters: remedies for the flow's warnings, and what else suits a step."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtWidgets import QWidget

from quatseis.engine.pool import RunContext
from quatseis.engine.suggestion import can_suggest, suggest_for_flow
from quatseis.framework.advice import Advice
from quatseis.framework.wrappers import IterativeParameters
from quatseis.methods.raw.advice import PICK_FIRST
from quatseis.project.recipe import Step
from quatseis_desktop.jobs.lane import Job
from quatseis_desktop.state.marking import without_gather
from quatseis_desktop.state.session import Session
from quatseis_desktop.widgets import button, column, empty


class Remedies(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._document = session, session.document
        self._column = column()
        self.setLayout(self._column)
        self._actions: dict[str, Callable[[], None]] = {}
        session.scene_changed.connect(self._follow)

    def _follow(self) -> None:
        session, step, actions = self._session, self._document.step, dict[str, Callable[[], None]]()
        scene, steps = session.scene, self._document.project.steps if self._document.is_open else ()
        active = [index for index, each in enumerate(steps) if each.enabled]
        if session.problem and (place := session.lacks_picks) is not None and place < len(active):
            actions[PICK_FIRST.remedy] = partial(self._follow_advice, active[place], PICK_FIRST)
        if flow := session.live_flow:
            for index, outcome in zip(active, flow.outcomes, strict=False):
                actions |= {
                    a.remedy: partial(self._follow_advice, index, a)
                    for a in outcome.advice
                    if a.remedy
                }
        for name, marks in step.marks.items() if step else ():
            if scene and step and (kept := without_gather(step, name, scene.gather)) != marks:
                actions["Clear this gather's marks"] = partial(
                    self._set, "Clear marks", {name: kept}
                )
        if step and (last := step.stopped_at):
            actions[f"Go on past iteration {last}"] = partial(
                self._set, "Go on", IterativeParameters.stopping_at(None)
            )
        if step and step.enabled and can_suggest(step.declaration):
            actions["Suggest parameters"] = self._suggest
        changed, self._actions = list(actions) != list(self._actions), actions
        if changed:
            empty(self._column)
            for text in actions:
                self._column.addWidget(button(text, partial(self._act, text)))

    def _act(self, text: str) -> None:
        self._actions[text]()

    def _follow_advice(self, index: int, advice: Advice) -> None:
        project = self._document.project
        steps, added = list(project.steps), [Step.started(*each) for each in advice.insert]
        steps[index : index + 1] = [*added, steps[index].set(advice.change)]
        self._document.edit(
            advice.remedy, project.with_live_steps(steps), select=index + len(added)
        )

    def _set(self, title: str, values: Mapping[str, object]) -> None:
        if step := self._document.step:
            self._document.replace_step(title, step.set(values))

    def _suggest(self) -> None:
        session, index, recipe = (
            self._session,
            self._document.selected,
            self._document.project.recipe,
        )
        scene, gather = session.scene, session.gather
        if scene is None or gather is None:
            return
        window = scene.window if session.gathers_shown == 1 else gather.whole

        def work(context: RunContext) -> tuple[Step, str]:
            return suggest_for_flow(gather, recipe, index, context, window)

        def done(found: tuple[Step, str]) -> None:
            if self._document.project.recipe.steps == recipe.steps:
                self._document.replace_step("Suggest parameters", found[0], index=index)
                session.announced.emit(found[1])

        session.sweeping.submit(Job("Trying parameters", work, done))
