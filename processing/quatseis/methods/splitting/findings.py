"""What an analysis found, as extras, as notices, and as the table that an export writes."""

from dataclasses import dataclass

import numpy as np

from quatseis.data.arrays import Floats
from quatseis.data.attachment import Attachment, Rows
from quatseis.data.result import Extras
from quatseis.methods.splitting.estimate import Verdict
from quatseis.methods.splitting.recordings import Recording
from quatseis.methods.splitting.stripping import Layer

_REASONS: dict[Verdict, str] = {
    "no signal": "no shear wave with the source's polarization stands above the noise. Move the "
    "window onto one. If the horizontals are not oriented, put a rotate step before this one",
    "no splitting": "a delay of zero fits as well as any, so no splitting shows above the noise",
    "along an axis": "either there is no splitting, or the traces lie along the fast or the slow "
    "axis. Add traces at other azimuths",
    "mirrored": "the data fit better if T lies on the other side of R. Change transverse, or check "
    "the polarity of R and the azimuths",
    "misoriented": "the transverse energy is like that of sensors that point astray, and not like "
    "splitting. Orient them with a rotate step before this one",
    "beyond the search": "the delay may lie past the longest that was tried. Raise max_delay, or "
    "lengthen the window",
    "cycle skip": "delays that lie apart fit about equally, as they do when a narrow band skips "
    "a cycle. Widen the band, or lower max_delay if the delay is known to be short",
    "poorly bounded": "the confidence region is too wide. Add traces at other azimuths, lengthen "
    "the window, or check the sensors' orientation",
    "poor fit": "the traces lie along one line, and the best correction leaves much transverse "
    "energy, so other waves may be its cause. Remove those, or add traces at other azimuths",
}
_COLUMNS = {
    "fast_azimuth": ("fast_azimuth_deg", 1),
    "delay": ("delay_ms", 1e3),
    "fast_azimuth_error": ("fast_azimuth_error_deg", 1),
    "delay_error": ("delay_error_ms", 1e3),
    "energy_before": ("energy_before_percent", 100),
    "energy_after": ("energy_after_percent", 100),
}


@dataclass(frozen=True, eq=False)
class Findings(Attachment):
    """`energies` are as in `Stripped`, at these `times`. `place` is the middle of the receivers."""

    recording: Recording
    layers: list[Layer]
    times: Floats
    dt: float
    energies: Floats
    place: complex

    @property
    def extras(self) -> Extras:
        """One value for each layer, in degrees and seconds. NaN stands where none was decided."""
        rows = np.array([(e.found.azimuth, e.found.delay, *e.found.errors) for e in self.layers])
        rows *= [180 / np.pi, self.dt] * 2
        rows[[not layer.found.is_applied for layer in self.layers]] = np.nan
        shares = np.array([(layer.before, layer.after) for layer in self.layers])
        return dict(zip(_COLUMNS, np.hstack([rows, shares]).T, strict=True))

    @property
    def notices(self) -> list[str]:
        return [
            f"No delay was taken off for layer {number} ({layer.span[0]:g} to {layer.span[1]:g} "
            f"s): {_REASONS[layer.found.verdict]}."
            + (" Any splitting in it counts towards the next." if number < len(self.layers) else "")
            for number, layer in enumerate(self.layers, 1)
            if not layer.found.is_applied
        ]

    def tables(self) -> dict[str, Rows]:
        titles, extras = (title for title, _ in _COLUMNS.values()), self.extras
        rows: list[tuple[object, ...]] = [
            ("layer", "start_s", "end_s", *titles, "verdict", "receiver_x", "receiver_y")
        ]
        for index, layer in enumerate(self.layers):
            values = (factor * extras[name][index] for name, (_, factor) in _COLUMNS.items())
            cells = ("" if np.isnan(value) else f"{value:.5g}" for value in (*layer.span, *values))
            place = (f"{value:.10g}" for value in (self.place.real, self.place.imag))
            rows.append((index + 1, *cells, layer.found.verdict, *place))
        return {self.recording.method: rows}
