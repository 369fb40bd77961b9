"""`radon`: from a gather to its panel, and back."""

from dataclasses import dataclass, replace

import numpy as np

from quatseis.context import Context
from quatseis.data.attachment import Attachment
from quatseis.data.gather import Axis, Gather
from quatseis.data.result import Regridded, Result
from quatseis.data.selection import Whole
from quatseis.errors import DataError, Remedy
from quatseis.framework.declaration import Inputs
from quatseis.methods.radon.parameters import RadonParameters
from quatseis.methods.radon.settling import panel_of, settled, spread_of
from quatseis.methods.radon.spread import Spread, admit_spread
from quatseis.numerics.levels import peak_amplitude

MOVEOUT_AXIS = "moveout"


@dataclass(frozen=True, eq=False)
class Origin(Attachment):
    """The gather that a panel was made of, with its settled parameters, for the way back."""

    gather: Gather
    settings: RadonParameters


def _is_panel(gather: Gather) -> bool:
    return [axis.name for axis in gather.axes] == [MOVEOUT_AXIS]


def admit_gather_or_panel(gather: Gather) -> None:
    if not _is_panel(gather):
        admit_spread(gather)


def resolve_radon(gather: Gather, settings: RadonParameters, context: Context) -> RadonParameters:
    if not settings.inverse:
        if _is_panel(gather):
            raise DataError(
                "These data are a Radon panel already. To go back to the traces, turn inverse on.",
                remedies=[Remedy("Go back to the traces", change={"inverse": True})],
            )
        return settled(gather, settings, settings.curve, context)
    origin = gather.attached(Origin)
    if origin is None or not _is_panel(gather):
        raise DataError(
            "The inverse needs the panel of an earlier radon step, which knows its traces as a "
            "file does not. Put radon, what changes the panel, and the inverse in one flow."
        )
    source = origin.gather
    renamed = {*gather.components} - {*source.components}
    if renamed or not np.array_equal(gather.times, source.times):
        raise DataError(
            "A step has changed the panel's times or components, so it no longer fits its traces. "
            "Move that step behind the inverse."
        )
    return origin.settings.model_copy(update={"inverse": True})


def _to_panel(gather: Gather, settings: RadonParameters, context: Context) -> Result:
    panel = panel_of(gather, settings, settings.curve, context)
    attachments = tuple(each for each in gather.attachments if not isinstance(each, Whole))
    output = Gather(
        panel.samples * spread_of(gather, settings, settings.curve, context).levels,
        gather.dt,
        gather.start_time,
        gather.components,
        (Axis(MOVEOUT_AXIS, panel.moveouts, unit="s"),),
        attachments=(Origin(replace(gather, attachments=attachments), settings),),
    )
    return Result.of(output)


def _to_traces(panel: Gather, origin: Origin) -> Result:
    source, settings = origin.gather, origin.settings
    spread = Spread.of(source, settings.curve, settings.reference_offset)
    transform = spread.transform(panel.axes[0].values, settings)
    rows = [source.components.index(name) for name in panel.components]
    peak = np.float32(peak_amplitude(panel.samples))
    scaled = np.zeros((len(source.samples), *panel.samples.shape[1:]), np.float32)
    scaled[rows] = panel.samples / peak
    traces = spread.placed(peak * transform.forward(scaled)[rows])
    before = source if panel.components == source.components else source.of_components(rows)
    return Regridded(traces.reshape(before.samples.shape), before=before)


def radon(inputs: Inputs, settings: RadonParameters, context: Context) -> Result:
    if origin := inputs.gather.attached(Origin):
        return _to_traces(inputs.gather, origin)
    return _to_panel(inputs.gather, settings, context)
