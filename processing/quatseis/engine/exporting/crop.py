"""The part of each gather that an export keeps."""

import math
from dataclasses import dataclass

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.data.boxes import Box
from quatseis.data.gather import Gather
from quatseis.engine.pool import RunContext
from quatseis.errors import OutputError, ParameterError
from quatseis.formats.contents import Contents
from quatseis.formats.options import WriteOptions
from quatseis.formats.segy.output_form import OutputForm
from quatseis.formats.survey import Survey
from quatseis.formats.vertical import with_unit


@dataclass(frozen=True)
class Crop:
    """`start_time` is None where every trace keeps its own. `dt` is for the binary header."""

    space: Box
    samples: int
    dt: float
    start_time: float | None
    ensemble_traces: int | None

    @classmethod
    def of(
        cls,
        survey: Survey,
        gather: Gather,
        samples: int,
        options: WriteOptions,
        context: RunContext,
    ) -> "Crop":
        """Return the crop that the options ask for.

        `gather` is the first to be written, and `samples` its traces' length if uncropped.
        """
        bounds = options.crop_traces or ()
        space = tuple(
            slice(first - 1, last) for first, last in zip(bounds[::2], bounds[1::2], strict=True)
        )
        if not space and not options.crop_time:
            return cls((), samples, gather.dt, None, None)
        if len(space) > len(gather.space):
            raise ParameterError(
                f"crop_traces gives {len(space)} ranges, and the gathers have {len(gather.space)} "
                "spatial axes. Give a first and a last position for each."
            )
        kept = np.empty(gather.space, bool)[space].shape
        ensemble = min(kept[-1], 2**13) if space else None
        if not options.crop_time:
            return cls(space, samples, gather.dt, None, ensemble)
        if any(file.intervals is not None for file in survey.files):
            raise ParameterError(
                "crop_time needs one sample interval, and the traces have several. Export without "
                "it, one interval at a time (as with select=dt=2000), and crop those files."
            )
        top, bottom = ((time - gather.start_time) / gather.dt for time in options.crop_time)
        first, last = (
            math.ceil(max(top, 0) - 1e-6),
            math.floor(min(bottom, len(gather.times) - 1) + 1e-6),
        )
        if first > last:
            raise ParameterError(
                f"crop_time holds no sample. The traces run from {gather.times[0]:g} to "
                f"{gather.times[-1]:g} {gather.vertical_axis.unit}."
            )
        # The delay word counts whole units, so the crop starts on a sample that it can state.
        contents = Contents(gather.domain)
        name = options.names[0] if options.names else ""
        form = OutputForm(
            survey.files[0], options, samples, gather.dt, (), contents=contents, name=name
        )
        unit = form.delay_unit
        counts = gather.times[first::-1] / unit
        earlier = int(np.argmax(np.abs(counts - np.round(counts)) < 1e-6))
        start = float(gather.times[first - earlier])
        if abs(start / unit) >= 2**15 > abs(gather.start_time / unit):
            raise OutputError(
                f"A start time of {start:g} {gather.vertical_axis.unit} does not fit the delay "
                "word of a trace header. Start the crop earlier."
            )
        if earlier:
            context.notify(
                f"The crop starts at {with_unit(start, gather.domain)}, as the delay word counts "
                f"steps of {with_unit(unit, gather.domain)}."
            )
        return cls(space, last - first + earlier + 1, gather.dt, start, ensemble)

    def cut(self, rows: Samples, firsts: np.ndarray) -> Samples:
        """Take each row's samples from its first on, with zeros where it has none."""
        if not firsts.any() and rows.shape[1] >= self.samples:
            return rows[:, : self.samples]
        out = np.zeros((len(rows), self.samples), np.float32)
        for first in np.unique(firsts).tolist():
            part = rows[firsts == first, max(first, 0) : max(first + self.samples, 0)]
            lead = min(max(-first, 0), self.samples)
            out[firsts == first, lead : lead + part.shape[1]] = part
        return out
