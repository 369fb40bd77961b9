"""Stores what users draw in the flow's steps. A parameter names the tool that edits it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from quatseis.data.gather import Gather
from quatseis.figures.marks.cones import Cone
from quatseis.framework.declaration import Method
from quatseis.framework.marks import Mark, Marks, Tool, TraceTool
from quatseis.framework.registry import all_methods
from quatseis.project.recipe import Step
from quatseis_desktop.state.document import Document


def tools_of(method: Method[Any]) -> dict[str, tuple[str, Tool]]:
    """Return, under each tool's name, the parameter that it edits and the tool."""
    infos = method.parameter_infos.values()
    return {tool.name: (info.name, tool) for info in infos for tool in info.tools}


def method_with(tool_name: str) -> Method[Any] | None:
    """Return the method whose steps a tool edits."""
    return next((each for each in all_methods().values() if tool_name in tools_of(each)), None)


@dataclass(frozen=True)
class Target:
    """The parameter of step `index` that a tool edits. `steps` may have gained that step."""

    document: Document
    steps: tuple[Step, ...]
    index: int
    tool_name: str

    @classmethod
    def last(cls, document: Document, tool_name: str) -> "Target | None":
        """Return that of the last step that takes the tool and is switched on."""
        steps = document.project.steps if document.is_open else ()
        having = [
            index
            for index, step in enumerate(steps)
            if step.enabled and tool_name in tools_of(step.declaration)
        ]
        return cls(document, steps, having[-1], tool_name) if having else None

    @property
    def step(self) -> Step:
        return self.steps[self.index]

    @property
    def value(self) -> Any:
        return self.step.parameters[tools_of(self.step.declaration)[self.tool_name][0]]

    def store(self, title: str, value: Any) -> None:
        """Make it one edit, and select the step. Marks leave a later step on show."""
        name, tool = tools_of(self.step.declaration)[self.tool_name]
        project = self.document.project
        if (changed := self.step.set({name: value})).parameters == self.step.parameters:
            return
        steps, shown = list(self.steps), project.view.step
        steps[self.index] = changed.but(enabled=True)
        if shown is not None and shown >= self.index and isinstance(tool, TraceTool):
            select = shown + len(steps) - len(project.steps)
        else:
            select = self.index
        self.document.edit(title, project.with_live_steps(steps), select=select)

    def marks_on(self, gather: Gather) -> list[Mark]:
        """Return the marks that fall on a gather, at their traces' present positions."""
        return self._trace_tool.placed(gather, self.value)

    def store_marks(self, title: str, gather: Gather, marks: Sequence[Sequence[Any]]) -> None:
        """Put these in place of the gather's marks."""
        self.store(title, self._trace_tool.replaced(gather, self.value, marks))

    @property
    def _trace_tool(self) -> TraceTool:
        tool = tools_of(self.step.declaration)[self.tool_name][1]
        assert isinstance(tool, TraceTool)
        return tool


def store_cone(document: Document, cone: Cone) -> None:
    """Give a cone's step the velocity that it was dragged to. A whole drag undoes as one."""
    step = document.project.steps[cone.index].set({cone.parameter: cone.velocity})
    document.replace_step("Drag the cone", step, "cone", cone.index)


def without_gather(step: Step, name: str, gather: Gather) -> Marks:
    """Return a parameter's marks, less those that fall on this gather."""
    marks = step.parameters[name]
    for tool in step.declaration.parameter_infos[name].tools:
        if isinstance(tool, TraceTool):
            return tool.replaced(gather, marks, ())
    return {label: each for label, each in marks.items() if label != gather.label}


def with_marks_of(steps: Sequence[Step], others: Sequence[Step]) -> list[Step]:
    """The first step of each method takes over what was set by hand in such a step of `others`."""
    made = {step.method: step.marks for step in reversed(others) if step.marks}
    return [step.set(made.pop(step.method)) if step.method in made else step for step in steps]
