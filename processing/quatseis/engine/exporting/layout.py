"""How the results of an export lie in its files, and what each file must say of that."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quatseis.data.gather import Domain, Gather
from quatseis.data.headers import Headers, standard_words
from quatseis.formats.assembly.components import with_component_code
from quatseis.formats.contents import Contents
from quatseis.formats.division.stated_axes import axes_to_state, with_axis_words
from quatseis.formats.segy.trace_file import TraceFile
from quatseis.formats.survey import Survey
from quatseis.formats.vertical import DEPTH_CODES

# It numbers the gathers where the words that told them apart are gone.
_GATHER_NUMBER = "ep"


@dataclass(frozen=True)
class Layout:
    """What all the results of one export share. `in_place` ones go in their inputs' places."""

    in_place: bool
    samples: int
    dt: float | None
    domain: Domain
    components: tuple[str, ...]
    axes: tuple[str, ...]

    @classmethod
    def of(cls, survey: Survey, gather: Gather, in_place: bool) -> "Layout":
        varies = any(file.intervals is not None for file in survey.files)
        return cls(
            in_place,
            survey.sample_count if in_place else len(gather.vertical),
            None if varies else gather.dt,
            gather.domain,
            gather.components,
            tuple(axis.name for axis in axes_to_state(gather.axes)),
        )

    def difference(self, first: "Layout") -> str:
        """Return how a result cannot go in the same files as the first, or nothing."""
        for what, own, wanted in (
            ("samples", self.samples, first.samples),
            ("as its interval", self.dt, first.dt),
            ("as its domain", self.domain, first.domain),
            ("components", len(self.components), len(first.components)),
            ("as its own axes", ", ".join(self.axes) or "none", ", ".join(first.axes) or "none"),
        ):
            if own != wanted:
                return f"{own} {what} against {wanted}"
        return "other traces" if self.in_place != first.in_place else ""


def has_same_axes(result: Gather, source: Gather) -> bool:
    """Return whether a result lies on the traces and the times or depths of its input."""
    return (
        (result.samples.shape, result.dt, result.start_time, result.domain)
        == (source.samples.shape, source.dt, source.start_time, source.domain)
    ) and axes_to_state(result.axes) == axes_to_state(source.axes)


def component_files(survey: Survey, components: Sequence[str]) -> dict[TraceFile, list[int]]:
    """Return the inputs whose outputs are written, each with its components as they are stored.

    A component goes where the input's of the same position or name lies. Others than those go
    together in the first file.
    """
    if len(components) == len(survey.sources):
        sources = survey.sources
    elif set(components) <= set(survey.components):
        sources = [survey.sources[survey.components.index(name)] for name in components]
    else:
        return {survey.files[0]: list(range(len(components)))}
    stored = sorted(range(len(sources)), key=lambda row: sources[row].traces[0])
    files = {file: [row for row in stored if sources[row].file is file] for file in survey.files}
    return {file: rows for file, rows in files.items() if rows}


def contents_of(
    survey: Survey, source: Gather, result: Gather, file: TraceFile, in_place: bool, is_coded: bool
) -> Contents:
    """Return what the output of this file must state. `is_coded` traces name their components."""
    rows = component_files(survey, result.components)[file]
    is_changed = result.components != survey.components and not is_coded
    was_stated = file.contents and file.contents.components and not survey.options.layout
    states_names = was_stated or is_changed
    axes, key = axes_to_state(result.axes), survey.gather_key
    if in_place:
        axes, key = (file.contents.axes, file.contents.gather_key) if file.contents else ((), ())
    elif not all(_is_kept(word, source, result) for word in key):
        key = (_GATHER_NUMBER,)
    return Contents(
        result.domain,
        components=tuple(result.components[row] for row in rows) if states_names else (),
        axes=axes,
        gather_key=key if axes else (),
    )


def _is_kept(word: str, source: Gather, result: Gather) -> bool:
    if word not in standard_words():
        return False
    own = result.headers[0].scaled(word)
    return not np.ptp(own) and own[0] in source.headers[0].scaled(word)


def stated_headers(
    survey: Survey, result: Gather, contents: Contents, number: int, is_coded: bool
) -> tuple[Headers, ...]:
    """Return the headers of new traces, made to agree with what their files state."""
    tables = []
    for name, table in zip(result.components, result.headers, strict=True):
        if name not in survey.components and not is_coded:
            table = with_component_code(table, name, result.components)
        if result.domain != survey.domain:
            old, code = table.values("trid"), DEPTH_CODES["segy"]
            is_plain = np.isin(old, (0, 1, *DEPTH_CODES.values()))
            new = code if result.domain == "depth" else 1
            table = table.with_words({"trid": np.where(is_plain, new, old)})
        if contents.gather_key == (_GATHER_NUMBER,) != survey.gather_key:
            table = table.with_words({_GATHER_NUMBER: number})
        if any(file.intervals is not None for file in survey.files):
            table = table.with_words({"dt": round(1e6 * result.dt)})
        tables.append(with_axis_words(table, result, contents.axes))
    return tuple(tables)
