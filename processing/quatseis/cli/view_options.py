"""The flags that say what a figure or a report compares."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer
from pydantic import Field, field_validator

from quatseis.cli.flags import with_flags
from quatseis.errors import ParameterError
from quatseis.formats.assembly.components import in_usual_order
from quatseis.formats.options import Options
from quatseis.project.data_sets import FileSet
from quatseis.project.model import Project
from quatseis.project.view import Comparison, Cut, Metres, Side

Against = Annotated[
    list[Path] | None,
    typer.Option(
        "--against", help="A file of other data to compare with, once for each component."
    ),
]


class ViewOptions(Options):
    """None keeps what the project shows."""

    data_set: str | None = Field(default=None, description="Show this data set of a project.")
    before: str | None = Field(default=None, description="A project's data set for Before.")
    after: str | None = Field(default=None, description="A project's data set for After.")
    comparison: Comparison | None = Field(default=None, description="How the two are laid out.")
    side: Side | None = Field(default=None, description="The one panel that flip shows.")
    step: int | None = Field(default=None, ge=1, description="Show only this step, from 1.")
    abreast: Annotated[int, Field(ge=1)] | Literal["all"] | None = Field(
        default=None, description="Gathers side by side: a number, or all."
    )
    large: Cut | Literal["none"] | None = Field(
        default=None, description="A cube's large panel: slice, inline, crossline, path or none."
    )
    north_up: bool = Field(default=False, description="Turn a cube's slice so that north is up.")
    bin_size: tuple[Metres, Metres] | None = Field(
        default=None, description="Metres between inlines and between crosslines, such as 25,12.5."
    )

    @field_validator("bin_size", mode="before")
    @classmethod
    def _two_sizes(cls, value: Any) -> Any:
        sizes = value.split(",") if isinstance(value, str) else value
        return sizes * 2 if isinstance(value, str) and len(sizes) == 1 else sizes

    def applied_to(self, project: Project, against: list[Path] | None) -> Project:
        project = project.viewing(self.data_set) if self.data_set else project
        changes: dict[str, Any] = self.model_dump(
            include={"comparison", "side", "north_up", "bin_size"}, exclude_defaults=True
        )
        if self.large:
            changes |= {"planes": "all", "large": None if self.large == "none" else self.large}
        for side, name in (("before", self.before), ("after", self.after)):
            changes |= {side: project.named(name).name} if name else {}
        if against:
            if self.before:
                raise ParameterError("--against takes the Before panel. Leave out --before.")
            project = project.with_added(FileSet.of(in_usual_order(against)))
            changes["before" if project.recipe.active else "after"] = project.names[-1]
        if self.step and self.step > len(project.steps):
            raise ParameterError(
                f"There is no step {self.step}: the flow has {len(project.steps)}."
            )
        changes |= {"step": self.step - 1} if self.step else {}
        changes |= {"gathers": self.abreast} if self.abreast else {}
        if self.side and not self.comparison:
            changes["comparison"] = "flip"
        return project.but(view=project.view.but(**changes))


view_flags = with_flags("viewing", ViewOptions, "Comparing")
