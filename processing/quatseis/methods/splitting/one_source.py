"""The step that measures and removes the splitting of radial and transverse traces."""

import numpy as np

from quatseis.context import Context
from quatseis.data.gather import Gather, default_component_names
from quatseis.data.result import Revised
from quatseis.data.sensor import Sensor, directions_of
from quatseis.errors import ParameterError, Remedy
from quatseis.framework.declaration import Inputs
from quatseis.methods.splitting.analysis import analysed
from quatseis.methods.splitting.azimuths import azimuths_of
from quatseis.methods.splitting.parameters import SplittingParameters
from quatseis.methods.splitting.recordings import OneSource

_ROTATE = Remedy("Rotate to R and T", insert=(("rotate", {"angle": "coordinates"}),))


def admit(gather: Gather) -> None:
    if len(Sensor.of(gather.components).horizontals) != 2:
        raise ParameterError(
            f"splitting takes two horizontals, and the components are "
            f"{', '.join(gather.components)}. Open the others too, or set component_names, as in "
            "R,T. Then put a rotate step before this one, if they are not radial and transverse."
        )


def run(inputs: Inputs, parameters: SplittingParameters, context: Context) -> Revised:
    gather, recording = inputs.gather, OneSource()
    rows = _radial_and_transverse(gather, context)
    azimuths = azimuths_of(gather, parameters.azimuths, inputs.others.get("azimuths"))
    signs = np.array([1, 1 if parameters.transverse == "clockwise" else -1], np.float32)
    pair = gather.samples[rows].reshape(2, gather.trace_count, -1) * signs[:, None, None]
    stripped, findings, extras = analysed(
        gather, pair, azimuths, recording, parameters, context, rows
    )
    samples, names = gather.samples.copy(), list(gather.components)
    for row, traces, sign, name in zip(
        rows, stripped.samples, signs, recording.turned_names, strict=True
    ):
        samples[row] = (traces if stripped.is_turned else sign * traces).reshape(samples.shape[1:])
        names[row] = name if stripped.is_turned else names[row]
    left = gather.with_attached(findings).attachments
    return Revised(samples, extras, changes={"components": tuple(names), "attachments": left})


def _radial_and_transverse(gather: Gather, context: Context) -> list[int]:
    rows = list(Sensor.of(gather.components).horizontals)
    directions = [directions_of(gather.components)[row] for row in rows]
    first, second = (gather.components[row] for row in rows)
    if {"N", "E"} & set(directions):
        raise ParameterError(
            f"splitting takes radial and transverse, and these are {first} and {second}. Put a "
            "rotate step with angle=coordinates before this one.",
            remedies=[_ROTATE],
        )
    if "R" in directions or "T" in directions:
        return rows[::-1] if directions[0] == "T" or directions[1] == "R" else rows
    if gather.headers or gather.components != default_component_names(len(gather.samples)):
        context.notify(
            f"{first} and {second} were taken for radial and transverse. If they are not, put a "
            "rotate step before this one."
        )
    return rows
