"""A quick look at a flow on a line or a slice, from only a few of the lines or slices beside it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from quatseis.data.boxes import Box, grown, tiled, view_of, within
from quatseis.data.volume import Volume
from quatseis.engine.cubes.bricks import SAMPLES, Fields
from quatseis.engine.cubes.settling import Settled
from quatseis.engine.pool import RunContext

_PIECE_SIDE, _AT_ONCE = 384, 3
# The most of a halo that is read beside a line, or above and below a slice. A filter needs a few
# periods, and a step that works down each trace has nothing else to go on.
_FOR_ATTRIBUTES, _FOR_FILTERS, _FOR_TRACES = (3, 3, 4), (4, 4, 16), (0, 0, 48)
# The same along the picture's own axes.
_WITHIN = 16


def draft_fields(
    volume: Volume, steps: Sequence[Settled], box: Box, names: Sequence[str], context: RunContext
) -> list[Fields]:
    """Return each step's output in a box, and these fields of the last."""
    context, whole = replace(context, has_ceiling=False), volume.layout.whole
    wanted = [*([SAMPLES] for _ in steps[1:]), names]
    halos = [_shortened(step, own, box) for step, own in zip(steps, wanted, strict=True)]

    def draft(piece: Box) -> list[Fields]:
        boxes = [piece]
        for halo in reversed(halos):
            boxes.insert(0, grown(boxes[0], halo, whole))
        samples, previous, found = volume.samples(boxes[0]), None, list[Fields]()
        for step, own, outer, inner in zip(steps, wanted, boxes, boxes[1:], strict=False):
            focus = within(inner, outer)
            block = volume.part(outer, samples)
            block = replace(block, dead=None) if found else block
            fields = step.run(block, previous, focus, own, context)
            previous = samples[:, *focus]
            fields = step.confined(fields, previous, inner)
            samples = fields[own[0]]
            found.append(
                {name: view_of(each, within(piece, inner)) for name, each in fields.items()}
            )
        return found

    pieces, joined = tiled(box, [_PIECE_SIDE] * 3), [Fields() for _ in steps]
    sizes = [part.stop - part.start for part in box]
    for piece, found in zip(pieces, context.map(draft, pieces, _AT_ONCE), strict=True):
        for fields, own in zip(joined, found, strict=True):
            for name, values in own.items():
                fields.setdefault(name, np.empty((*values.shape[:-3], *sizes), np.float32))
                view_of(fields[name], within(piece, box))[...] = values
    return joined


def _shortened(step: Settled, names: Sequence[str], box: Box) -> list[int]:
    halo = step.halo(names)
    limits = (
        _FOR_TRACES if not any(halo[:2]) else _FOR_ATTRIBUTES if step.analysis else _FOR_FILTERS
    )
    return [
        min(far, limit if part.stop - part.start < _WITHIN else max(limit, _WITHIN))
        for far, limit, part in zip(halo, limits, box, strict=True)
    ]
