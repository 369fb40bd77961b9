"""The shape and direction of particle motion, from its covariance.

Matrices are shaped (component, component, ...), for two or three components. Closed forms take
the place of an eigensolver, since a filter has a matrix for every time and frequency.
"""

from typing import NamedTuple

import numpy as np

from quatseis.data.arrays import Numbers


class MajorAxis(NamedTuple):
    """A real covariance scaled to a trace of 1, and its largest eigenvalue."""

    matrix: Numbers
    share: Numbers

    @classmethod
    def of(cls, covariance: Numbers) -> "MajorAxis":
        size, tiny = len(covariance), np.finfo(covariance.dtype).tiny
        m = covariance / np.maximum(np.trace(covariance), tiny)
        if size == 2:
            return cls(m, 0.5 + np.hypot((m[0, 0] - m[1, 1]) / 2, m[0, 1]))
        # The largest root of the characteristic cubic (Smith 1961).
        mean = np.trace(m) / 3
        a, b, c = (m[i, i] - mean for i in range(3))
        d, e, f = m[0, 1], m[0, 2], m[1, 2]
        radius = np.sqrt((a * a + b * b + c * c + 2 * (d * d + e * e + f * f)) / 6)
        determinant = a * (b * c - f * f) - d * (d * c - e * f) + e * (d * f - b * e)
        cosine = np.clip(determinant / np.maximum(2 * radius * radius * radius, tiny), -1, 1)
        return cls(m, 1 / 3 + 2 * radius * np.cos(np.arccos(cosine) / 3))

    @property
    def rectilinearity(self) -> Numbers:
        """1 less the mean of the smaller eigenvalues over the largest (Jurkevics 1988)."""
        return np.asarray(np.clip(1 - (1 / self.share - 1) / (len(self.matrix) - 1), 0, 1))

    @property
    def direction(self) -> Numbers:
        """(component, ...): a unit vector along the axis, or zero where no axis is the longest."""
        size = len(self.matrix)
        rows = -self.matrix
        for index in range(size):
            rows[index, index] += self.share
        # Every row of the adjugate lies along the axis, and the longest is the most exact.
        if size == 2:
            adjugate = np.array([[rows[1, 1], -rows[0, 1]], [-rows[0, 1], rows[0, 0]]])
        else:
            adjugate = np.array([np.cross(rows[i - 2], rows[i - 1], axis=0) for i in range(3)])
        lengths = np.sqrt(np.square(adjugate).sum(axis=1, keepdims=True))
        longest = lengths.argmax(axis=0, keepdims=True)
        axis, length = (np.take_along_axis(each, longest, 0)[0] for each in (adjugate, lengths))
        return np.asarray(axis / np.maximum(length, np.finfo(length.dtype).tiny))


def angles_of(direction: Numbers, has_vertical: bool = True) -> tuple[Numbers, Numbers]:
    """Return an axis's azimuth from x towards y in [0, 180), and its incidence from z in [0, 90].

    The vertical, if there is one, comes last.
    """
    level, vertical = (direction[:-1], direction[-1]) if has_vertical else (direction, 0)
    azimuth = np.degrees(np.arctan2(level[1] if len(level) > 1 else 0 * level[0], level[0]))
    incidence = np.degrees(np.arctan2(np.linalg.norm(level, axis=0), np.abs(vertical)))
    return azimuth % 180 % 180, incidence  # A tiny negative angle rounds to 180 at first.


def ellipticity_of(turning: Numbers, power: Numbers) -> Numbers:
    """Return an ellipse's minor axis over its major, b / a, from a·b and a² + b².

    For spectra u, a·b is the length of the vector of Im(uᵢ uⱼ*) over the pairs of components, and
    a² + b² is |u|². With both averaged, motion that has no steady sense of turning gives 0. The
    result has the sign of `turning`.
    """
    sine = np.clip(2 * turning / np.maximum(power, np.finfo(power.dtype).tiny), -1, 1)
    return np.asarray(sine / (1 + np.sqrt(1 - sine * sine)))
