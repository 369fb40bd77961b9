"""Marks drawn into a panel's image, so that screen and paper show the same."""

from dataclasses import dataclass

import numpy as np

from quatseis.data.arrays import Bytes, Mask, Samples
from quatseis.figures.raster import resample
from quatseis.project.view import Span

EDGES, CORNERS, DIPS = (255, 140, 0), (255, 0, 140), (0, 220, 255)
_TICK_SPACING, _TICK_REACH = 24, 8
_HATCH_SPACING = 9


@dataclass(frozen=True, eq=False)
class Overlays:
    """An image, and the samples that it spans. Arrays are (down, across) of the whole plane."""

    image: Bytes
    across: Span
    down: Span
    pen: float

    @property
    def _scales(self) -> tuple[float, float]:
        """Pixels for each sample, down and across."""
        height, width = self.image.shape[:2]
        return height / (self.down[1] - self.down[0]), width / (self.across[1] - self.across[0])

    def _places(self, axis: int, pixels: np.ndarray) -> np.ndarray:
        return np.asarray((self.down, self.across)[axis][0] + (pixels + 0.5) / self._scales[axis])

    def _ink(self, rows: np.ndarray, columns: np.ndarray, colour: tuple[int, ...]) -> None:
        height, width = self.image.shape[:2]
        for down, across in np.ndindex(round(self.pen), round(self.pen)):
            y, x = np.round(rows).astype(int) + down, np.round(columns).astype(int) + across
            inside = (y >= 0) & (y < height) & (x >= 0) & (x < width)
            self.image[y[inside], x[inside], :3] = colour

    def lines(self, marks: Samples) -> None:
        height, width = self.image.shape[:2]
        rows = resample(marks, self.down, height, 0, smooth=False)
        self.image[resample(rows, self.across, width, 1, smooth=False) > 0, :3] = EDGES

    def crosses(self, marks: Samples) -> None:
        (rows, columns), arm = np.nonzero(marks), np.arange(-3 * self.pen, 3 * self.pen + 1)
        y = ((rows - self.down[0]) * self._scales[0] - 0.5)[:, None]
        x = ((columns - self.across[0]) * self._scales[1] - 0.5)[:, None]
        self._ink(y + arm, x + 0 * arm, CORNERS)
        self._ink(y + 0 * arm, x + arm, CORNERS)

    def ticks(self, down: Samples, across: Samples, headed: bool) -> None:
        """Along a direction given in samples. A head marks the end that it points to."""
        spacing = round(_TICK_SPACING * self.pen)
        y, x = np.meshgrid(
            *(np.arange(spacing // 2, n, spacing) for n in self.image.shape[:2]), indexing="ij"
        )
        at = tuple(
            np.clip(np.round(self._places(axis, pixels)).astype(int), 0, down.shape[axis] - 1)
            for axis, pixels in enumerate((y, x))
        )
        direction = across[at] * self._scales[1] + 1j * down[at] * self._scales[0]
        live = direction != 0
        unit = _TICK_REACH * self.pen * direction[live] / np.abs(direction[live])
        centres = (x + 1j * y)[live]
        points = [centres + unit * along for along in np.linspace(-1, 1, round(24 * self.pen))]
        for barb in (0.8 + 0.6j, 0.8 - 0.6j) if headed else ():
            points += [centres + unit * (1 - barb * along) for along in np.linspace(0, 0.6, 8)]
        drawn = np.array(points)
        self._ink(drawn.imag + 1, drawn.real + 1, (0, 0, 0))
        self._ink(drawn.imag, drawn.real, DIPS)

    def hatch(self, down: Mask, across: Mask) -> None:
        """Hatch the samples whose row or column is marked."""
        rows, columns = (np.arange(n) for n in self.image.shape[:2])
        marked = [
            mask[np.clip(np.round(self._places(axis, pixels)).astype(int), 0, len(mask) - 1)]
            for axis, (mask, pixels) in enumerate(((down, rows), (across, columns)))
        ]
        period = round(_HATCH_SPACING * self.pen)
        # Each row of the stripes is the one above, moved by a pixel.
        pattern = np.arange(len(rows) + len(columns) - 1) % period < self.pen
        stripes = np.lib.stride_tricks.sliding_window_view(pattern, len(columns))
        chosen = np.divmod(np.flatnonzero((marked[0][:, None] | marked[1]) & stripes), len(columns))
        self.image[*chosen, :3] = self.image[*chosen, :3] // 3 + np.uint8(110)
