"""Several gathers side by side, as one."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from quatseis.data.attachment import Attachment
from quatseis.data.gather import Axis, Gather
from quatseis.data.survey_headers import InSurvey, known_place, place_of, side_by_side
from quatseis.errors import DataError


@dataclass(frozen=True, eq=False)
class Joined(Attachment):
    """The label of each gather that was joined, and the position of its first trace."""

    labels: tuple[str, ...]
    starts: tuple[int, ...]


def join(gathers: Sequence[Gather], axis: Axis | None = None) -> Gather:
    """Return gathers of one spatial axis side by side, on this axis or else on their own."""
    first, counts = gathers[0], [gather.trace_count for gather in gathers]
    for gather in gathers:
        if len(gather.space) != 1 or not np.array_equal(gather.vertical, first.vertical):
            raise DataError(
                f"{gather.label or 'A gather'} is a cube, or covers other times than "
                f"{first.label}, so they cannot stand side by side. Show one gather at a time."
            )
    if axis is None:
        is_shared = all(gather.axes[0].name == first.axes[0].name for gather in gathers)
        values = np.concatenate([gather.axes[0].values for gather in gathers])
        numbers = np.concatenate([np.arange(1.0, count + 1) for count in counts])
        axis = replace(first.axes[0], values=values) if is_shared else Axis("trace", numbers)
    dead = [np.zeros(g.samples.shape[:-1], bool) if g.dead is None else g.dead for g in gathers]
    picks = [np.full(g.space, np.nan) if g.picks is None else g.picks for g in gathers]
    starts = tuple(np.cumsum([0, *counts[:-1]]).tolist())
    headers = side_by_side([gather.headers for gather in gathers])
    attachments: list[Attachment] = [Joined(tuple(gather.label for gather in gathers), starts)]
    if headers and any(map(known_place, gathers)):
        attachments.append(InSurvey.joined(list(map(place_of, gathers)), headers))
    return replace(
        first.with_samples(np.concatenate([gather.samples for gather in gathers], axis=1)),
        axes=(axis,),
        headers=headers,
        dead=np.concatenate(dead, axis=1) if any(each.any() for each in dead) else None,
        picks=None if first.picks is None else np.concatenate(picks),
        label=f"{first.label} to {gathers[-1].label}",
        attachments=tuple(attachments),
    )


def parts_of(gather: Gather) -> list[tuple[int, Gather]]:
    """Return each gather that was joined, or else this one, after its first trace's position."""
    if (joined := gather.attached(Joined)) is None:
        return [(0, gather)]
    spans = itertools.pairwise([*joined.starts, gather.trace_count])

    def part(label: str, traces: slice) -> Gather:
        own = replace(gather.cut((traces, gather.whole[-1])), label=label)
        if not gather.headers:
            return own
        place = place_of(gather).cut(traces)
        return replace(own, headers=place.headers, attachments=(place,))

    return [
        (a, part(label, slice(a, b))) for label, (a, b) in zip(joined.labels, spans, strict=True)
    ]


def runs_of(gather: Gather, axis: int) -> list[range]:
    """Return the positions along an axis of each gather that stands beside others.

    A section of single traces, like any other gather, is one run.
    """
    joined, count = gather.attached(Joined), gather.space[axis]
    starts = joined.starts if joined and len(joined.starts) < count else (0,)
    return [range(*pair) for pair in itertools.pairwise([*starts, count])]
