"""What both steps do once they have their channels: choose the traces, strip, and report."""

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats, Samples
from quatseis.data.gather import Gather
from quatseis.data.result import Extras
from quatseis.framework.header_words import recorded
from quatseis.framework.trace_lists import TraceNotice, list_traces
from quatseis.methods.splitting.findings import Findings
from quatseis.methods.splitting.parameters import LayerParameters
from quatseis.methods.splitting.recordings import Recording
from quatseis.methods.splitting.stripping import Stripped, strip_layers
from quatseis.numerics.levels import live_traces


def analysed(
    gather: Gather,
    channels: Samples,
    azimuths: Floats,
    recording: Recording,
    parameters: LayerParameters,
    context: Context,
    rows: list[int],
) -> tuple[Stripped, Findings, Extras]:
    """`channels` (channel, trace, time) are the gather's components at `rows`."""
    live = live_traces(channels)
    # A crossed channel may be truly silent in a synthetic, so only a header can call it dead.
    is_lacking = ~np.delete(live, recording.crossed, axis=0).all(axis=0) | np.isnan(azimuths)
    if gather.dead is not None:
        is_lacking |= gather.dead[rows].any(axis=0).ravel()
    if (left_out := is_lacking & live.any(axis=0)).any():
        traces = list_traces(gather, left_out[None])
        message = (
            f"Traces {traces} lack an azimuth or a live component, and were neither measured nor "
            "changed. A reconstruct step before this one fills dead traces."
        )
        context.notify(TraceNotice.of(message, gather, traces))
    usable = np.where(is_lacking, np.nan, azimuths)
    stripped = strip_layers(gather, channels, usable, recording, parameters, context)
    receivers = gather.positions.points("g")[recorded(gather).ravel()]
    place = complex(receivers.mean()) if len(receivers) else 0j
    findings = Findings(
        recording, stripped.layers, gather.times, gather.dt, stripped.energies, place
    )
    for notice in findings.notices:
        context.notify(notice)
    extras = dict(findings.extras)
    if stripped.is_turned:
        extras["trace_codes"] = np.zeros(gather.samples.shape[:-1], np.int64)
        extras["trace_codes"].T[..., rows] = recording.turned_codes
    return stripped, findings, extras
