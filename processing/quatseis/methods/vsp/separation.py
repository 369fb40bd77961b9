"""The step that separates a VSP's wavefields."""

from typing import Literal

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats, Samples
from quatseis.data.gather import Gather
from quatseis.data.result import Result, Revised
from quatseis.data.sensor import Sensor, directions_of
from quatseis.errors import DataError, Remedy
from quatseis.framework.declaration import Inputs
from quatseis.framework.parameters import parameter
from quatseis.methods.vsp.downgoing import Arrival, downgoing_waves, first_arrival
from quatseis.methods.vsp.levels import ROCK_VELOCITIES, Levels
from quatseis.methods.vsp.modes import FIELDS, mode_fields, p_velocities
from quatseis.methods.vsp.profile import Downgoing, PickedParameters, Profile, traces_of
from quatseis.methods.vsp.time_depth import known_levels, known_order

# Shares of the first arrival's energy: on the horizontals, and of that across the first of them.
_SLANTING, _ASIDE = 0.02, 0.15
_WAYS = ("up", "down")
_ORIENTING = "Put a rotate step before vsp-separate."


class SeparationParameters(PickedParameters):
    direction: Literal["up", "down"] = parameter("up", "Which waves to keep.")
    waves: Literal["all", "p", "s", "p+s"] = parameter(
        "all",
        "With all, what follows the first arrival is downgoing and the rest upgoing. The others "
        "tell P from S by oriented components, and know downgoing S too.",
    )
    levels: int | Literal["auto"] = parameter(
        "auto",
        "Levels in the median. More harm the upgoing waves less, and leave more of the downgoing.",
        limits=(3, 201),
        usual=(5, 31),
    )
    vp: float | Literal["auto"] = parameter(
        "auto",
        "For P and S: the velocity at the receivers.",
        unit="m/s",
        limits=ROCK_VELOCITIES,
        advanced=True,
    )
    vp_vs: float | Literal["auto"] = parameter(
        "auto",
        "For P and S: Vp/Vs at the receivers.",
        limits=(1.2, 10),
        usual=(1.4, 4),
        title="Vp/Vs",
        advanced=True,
    )


def run(inputs: Inputs, settings: SeparationParameters, context: Context) -> Result:
    gather, is_by_mode = inputs.gather, settings.waves != "all"
    traces, sensor = traces_of(gather), Sensor.of(gather.components)
    if is_by_mode and (sensor.vertical is None or not sensor.horizontals):
        raise DataError(
            f"P and S need a vertical and a horizontal component, and the step has "
            f"{', '.join(gather.components)}. Open the others too, or set waves=all."
        )
    levels = known_levels(gather, context) if is_by_mode else None
    md = levels.md if levels else known_order(gather)
    count = None if settings.levels == "auto" else settings.levels
    names = ("upgoing", "downgoing", *(FIELDS if is_by_mode else ()))
    fields = {name: np.zeros_like(traces) for name in names}
    wavelets: dict[str, Samples] = {}
    extras: dict[str, Floats] = {}
    # Pressure has units of its own and no direction, and so is separated apart.
    motion = [row for row in range(len(traces)) if row != sensor.pressure]
    for rows in motion, [row for row in range(len(traces)) if row not in motion]:
        if not traces[rows].any():
            continue
        profile = Profile.of(traces[rows], gather, md, count)
        down, arrival = downgoing_waves(
            profile, first_arrival(profile, profile.picks), context.check
        )
        found = {"upgoing": profile.traces - down, "downgoing": down}
        horizontals = [rows.index(row) for row in sensor.horizontals if row in rows]
        vertical = rows.index(sensor.vertical) if sensor.vertical in rows else None
        if rows is motion and levels and vertical is not None:
            axes = _ray_plane(gather, horizontals, vertical, profile, arrival)
            modes, extras = _by_mode(
                gather, profile, arrival, down, axes, levels, settings, context
            )
            found = modes | {f"{way}going": modes[f"{way}_p"] + modes[f"{way}_s"] for way in _WAYS}
        elif is_by_mode:
            found |= {f"{way}_p": found[f"{way}going"] for way in _WAYS}
        elif _spins(arrival.directions[horizontals]):
            context.notify(f"The tool turns between levels, so downgoing waves stay. {_ORIENTING}")
        for name, part in found.items():
            fields[name][rows] = profile.restored(part * profile.live[..., None], traces.shape[1])
        wavelet = profile.restored(_along_ray(down, arrival, vertical), traces.shape[1])
        wavelets |= {gather.components[row]: wavelet for row in rows}
    is_one = settings.waves in ("p", "s")
    kept = f"{settings.direction}_{settings.waves}" if is_one else f"{settings.direction}going"
    shaped = {name: each.reshape(gather.samples.shape) for name, each in fields.items()}
    left = [Downgoing(wavelets, (gather.start_time, gather.dt))] if wavelets else []
    changes = {"picks": gather.picks, "attachments": gather.with_attached(*left).attachments}
    return Revised(shaped[kept].copy(), {**shaped, **extras}, changes=changes)


def _along_ray(down: Samples, arrival: Arrival, vertical: int | None) -> Samples:
    """The downgoing wave along its own motion, with the sign that it has on the vertical."""
    main = int(np.abs(arrival.common).argmax()) if vertical is None else vertical
    sign = 1 if arrival.common[main] >= 0 else -1
    signs = np.where(arrival.common @ arrival.directions < 0, -sign, sign)
    return np.asarray(np.einsum("cl,clt->lt", signs * arrival.directions, down), np.float32)


def _spins(horizontals: Floats) -> bool:
    """Whether the first arrival's horizontal motion (component, level) jumps between levels."""
    energy = float(np.square(horizontals).sum())
    jumps = float(np.square(np.diff(horizontals)).sum())
    return energy > _SLANTING * horizontals.shape[1] and jumps > 0.5 * energy


def _ray_plane(
    gather: Gather, horizontals: list[int], vertical: int, profile: Profile, arrival: Arrival
) -> list[int]:
    """The places of the radial, the vertical and any transverse component among the motion."""
    names = [name for name in directions_of(gather.components) if name != "P"]
    horizontals = sorted(horizontals, key=lambda row: names[row] != "R")
    if not profile.live[[horizontals[0], vertical]].any(axis=1).all():
        raise DataError(
            "P and S need the radial and the vertical component, and one of them is dead on every "
            "level. Open its file with the others, or set waves=all."
        )
    motion = arrival.directions[horizontals]
    energies = np.square(motion).sum(axis=1)
    is_aside = energies[1:].sum() > max(_ASIDE * energies.sum(), _SLANTING * motion.shape[1])
    if is_aside or _spins(motion):
        raise DataError(
            "P and S need the first horizontal to point away from the source on every level, and "
            f"the first arrivals show that it does not. {_ORIENTING}",
            remedies=[Remedy("Orient the sensors", insert=(("rotate", {}),))],
        )
    return [horizontals[0], vertical, *horizontals[1:]]


def _by_mode(
    gather: Gather,
    profile: Profile,
    arrival: Arrival,
    down: Samples,
    axes: list[int],
    levels: Levels,
    settings: SeparationParameters,
    context: Context,
) -> tuple[dict[str, Samples], dict[str, Floats]]:
    """The four fields, and the velocities that told them apart on each of the gather's traces."""
    # A level that lacks a component has no polarization, and is left empty.
    whole = np.flatnonzero(profile.live[axes[:2]].all(axis=0))
    if len(whole) < len(profile.rows):
        context.notify(
            "Levels with a dead radial or vertical component, left empty: "
            f"{len(profile.rows) - len(whole)}."
        )
    radial, z = arrival.directions[axes[:2]][:, whole]
    # The first arrival moves down and away from the source, whichever way the sensors count.
    signs = np.ones((len(axes), 1, 1), np.float32)
    signs[0] = 1 if radial @ z >= 0 else -1
    places, times = levels.places[profile.rows[whole]], gather.dt * arrival.delays[whole]
    vp = np.full(len(whole), np.nan if settings.vp == "auto" else settings.vp)
    if settings.vp == "auto":
        average = np.abs(places) / np.maximum(gather.start_time + times, gather.dt) + 1
        vp = p_velocities(places, times, np.abs(radial) + 1j * np.abs(z), average)
    rest = signs * (profile.traces - down)[axes][:, whole]
    ratio = None if settings.vp_vs == "auto" else settings.vp_vs
    parts, ratios = mode_fields(rest, gather.dt, places, vp, ratio, context)
    fields = {name: np.zeros_like(down) for name in FIELDS}
    for name, part in zip(FIELDS, parts, strict=True):
        fields[name][np.ix_(np.array(axes), whole)] = signs * part
    fields["down_p"] += down
    speeds = np.full((2, gather.trace_count), np.nan)
    speeds[:, profile.rows[whole]] = vp, ratios
    return fields, {"vp": speeds[0], "vp_vs": speeds[1]}
