"""An inversion's outputs, with one shot to judge it by."""

from collections.abc import Iterator

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats
from quatseis.data.attribute import Attribute
from quatseis.data.result import Extras, Result
from quatseis.data.velocity_model import INTERVAL_VELOCITY
from quatseis.methods.waves.inversion.cycles import cycles_apart
from quatseis.methods.waves.inversion.plan import Plan, evenly
from quatseis.methods.waves.inversion.state import State

_UPDATE = Attribute(
    "velocity_update", "Velocity update", "m/s", "Inverted minus starting velocity.", "signed"
)
_PROBE_SHARE, _PROBE_WAVELENGTHS = 0.01, 3
# So large a share of the nodes on a bound, or so large a misfit, is worth a remark.
_BOUND, _POOR_FIT = 0.01, 0.7


def result_of(plan: Plan, state: State, context: Context, spread: Floats | None = None) -> Result:
    """`spread` is (velocity probed, velocity that responds, x, z)."""
    grid, update = plan.made.grid, state.model - plan.made.limits.start
    names = grid.properties[: len(update)]
    further = {"update": grid.gather(update, names, _UPDATE)}
    if spread is not None:
        pairs = [f"{probed}-{responding}" for probed in names for responding in names]
        further["point-spread"] = grid.gather(spread.reshape(-1, *update.shape[1:]), pairs)
    misfit, band, simulations = state.history.T
    extras = {
        "misfit": misfit,
        "band": np.array(plan.bands)[band.astype(int)],
        "simulations": simulations.astype(int),
        "bands": np.array(plan.bands),
        "update": update.astype(np.float32),
        "x": grid.x,
        "z": grid.z,
        "wavelet": state.wavelet,
        "wavelet_times": plan.wavelet.times[: len(state.wavelet)],
        "polarity": state.signs,
        **_middle_shot(plan, state, context),
    }
    return Result.of(grid.gather(state.model, names, INTERVAL_VELOCITY), extras, further)


def _middle_shot(plan: Plan, state: State, context: Context) -> Extras:
    """Return it as it is fitted in this band, observed and predicted on one scale."""
    record, times = plan.observed.shot(int(plan.shots[len(plan.shots) // 2])), plan.observed.times
    comparison = plan.comparison(state.model, state.band, state.wavelet, state.signs)
    predicted = comparison.unit(comparison.filtered(comparison.predicted(record, context), record))[
        0
    ]
    observed = comparison.unit(comparison.observed(record))[0]
    return {
        "observed": observed[..., : len(times)].astype(np.float32),
        "predicted": predicted[..., : len(times)].astype(np.float32),
        "cycles": cycles_apart(predicted, observed),
        "shot_times": times,
        "shot_components": np.array(plan.made.components),
    }


def lattice(plan: Plan, model: Floats) -> Floats:
    """Return a change of each velocity in turn, at points a few wavelengths apart."""
    free = plan.made.limits.free
    wavelength = model[0][free[0]].mean() / (max(plan.bands) * plan.made.grid.cell)
    places = []
    for nodes in (np.flatnonzero(free[0].any(axis=axis)) for axis in (1, 0)):
        count = max(1, round(len(nodes) / (_PROBE_WAVELENGTHS * wavelength)))
        places.append(evenly(nodes, count))
    points = np.zeros(model.shape[1:])
    points[np.ix_(*places)] = _PROBE_SHARE
    return np.asarray(np.eye(len(model))[..., None, None] * points * model * free)


def closing_remarks(plan: Plan, state: State) -> Iterator[str]:
    limits = plan.made.limits
    for name, values, (least, most) in zip(
        ("vp_range", "vs_range"), state.model[:, limits.free[0]], limits.ranges, strict=False
    ):
        if (share := np.mean((values <= least) | (values >= most))) > _BOUND:
            yield (
                f"{share:.0%} of the nodes lie on a bound, {least:.0f} or {most:.0f} m/s. Widen "
                f"{name} if the rocks may go beyond it."
            )
    if len(state.history) and (misfit := state.history[-1, 0]) > _POOR_FIT:
        yield (
            f"The residual is still {misfit:.0%} of the data. Unless that is noise, check the "
            "wavelet, free_surface and the starting model before you trust the result."
        )
