"""The step that has an export list header words, first breaks and angles in a table."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from quatseis.context import Context
from quatseis.data.attachment import Attachment, Rows
from quatseis.data.result import Revised
from quatseis.data.sensor import SensorAngles
from quatseis.data.survey_headers import place_of
from quatseis.errors import ParameterError
from quatseis.formats.tables.trace_values import ANGLE, PICK
from quatseis.framework.declaration import Inputs
from quatseis.framework.parameters import Parameters, parameter
from quatseis.methods.geometry import words

_USUAL = ("fldr", "tracf", "ep", "sx", "sy", "selev", "gx", "gy", "gelev", "offset", "cdp")
_TITLES = {PICK: f"{PICK} (ms)", ANGLE: f"{ANGLE} (deg)"}


class WriteTableParameters(Parameters):
    columns: str = parameter(
        "auto",
        "What to list for each trace. auto is the record, channel and geometry, with any picks "
        "and angles of earlier steps.",
        kind="text",
        expects="header words, pick and angle, as in fldr,tracf,pick",
    )


@dataclass(frozen=True, eq=False)
class TraceTable(Attachment):
    rows: Rows
    is_lasting = True

    def tables(self) -> Mapping[str, Rows]:
        return {"traces": self.rows}


def run(inputs: Inputs, settings: WriteTableParameters, context: Context) -> Revised:
    gather, numbers = inputs.gather, place_of(inputs.gather).numbers
    names = settings.columns.lower().replace(",", " ").split()
    if names == ["auto"]:
        known = {PICK: gather.picks, ANGLE: gather.attached(SensorAngles)}
        names = [*_USUAL, *(name for name, each in known.items() if each is not None)]
    if not names:
        raise ParameterError("columns is empty. Give header words, pick or angle.")
    columns = [
        words.measured(gather, name)
        if name in words.MEASURED
        else words.read(gather.headers[0], numbers, name)
        for name in names
    ]
    rows = [
        tuple("" if np.isnan(value) else f"{value:.12g}" for value in row)
        for row in np.round(columns, 6).T[numbers >= 0].tolist()
    ]
    table = TraceTable([tuple(_TITLES.get(name, name) for name in names), *rows])
    changes = {"attachments": gather.with_attached(table).attachments}
    return Revised(gather.samples.copy(), changes=changes)
