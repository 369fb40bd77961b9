"""`cdl` and `ksvd`: random noise is what the sparse codes of a window leave out."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats, Indices, Samples
from quatseis.data.boxes import Box, intersect
from quatseis.data.gather import Gather
from quatseis.data.limits import describe_shape
from quatseis.data.result import Result
from quatseis.errors import ParameterError
from quatseis.framework.declaration import Inputs
from quatseis.methods.dictionaries import planning
from quatseis.methods.dictionaries.coding import Rule, noise_coherence
from quatseis.methods.dictionaries.dictionary import Dictionary
from quatseis.methods.dictionaries.lattice import Lattice, tapered_windows
from quatseis.methods.dictionaries.noise_level import band_share, noise_level
from quatseis.methods.dictionaries.parameters import (
    CdlParameters,
    KsvdParameters,
    WindowedParameters,
)
from quatseis.methods.dictionaries.planning import Plan
from quatseis.numerics.levels import component_levels

P = TypeVar("P", bound=WindowedParameters)

_USUAL_PATCH, _USUAL_ATOMS = (10, 1.0, 20), 100
_WINDOW_TRACES, _WINDOW_PATCHES = 100, 10
_OVERLAP_PATCHES = 1.5
# Estimates on white noise stay above this share of the band.
_WHITE = 0.85
# Scattered signal passes for band-limited noise. Past this strength or this threshold, first
# breaks and reflections of land shots were removed with it.
_STRONGEST_AUTOMATIC, _HIGHEST_AUTOMATIC = 1.5, 0.55


def _usual_window(patch: tuple[int, ...]) -> tuple[int, ...]:
    return _WINDOW_TRACES, _WINDOW_PATCHES * patch[1]


def _with_window(gather: Gather, parameters: P, context: Context) -> P:
    patch, window = planning.patch_for(gather, parameters, _USUAL_PATCH, context), parameters.window
    if window is not None:
        window = _usual_window(patch) if window == "auto" else planning.pair("window", window)
        asked = patch if parameters.patch == "auto" else parameters.patch
        if any(map(int.__gt__, asked, window)):
            raise ParameterError(
                f"The patch of {describe_shape(asked)} is larger than the window of "
                f"{describe_shape(window)}. Use a "
                "smaller patch or a larger window."
            )
        window = tuple(map(min, window, gather.samples.shape[1:]))
    sized = planning.with_sizes(gather, parameters, patch, _USUAL_ATOMS, context, window)
    return sized.model_copy(update={"window": window})


def _span(gather: Gather, parameters: WindowedParameters) -> int:
    """How many components an atom has."""
    return len(gather.samples) if parameters.joint else 1


def _white_coherence(gather: Gather, parameters: WindowedParameters) -> float:
    plan = Plan.of(parameters)
    return noise_coherence(plan.atoms, _span(gather, parameters) * math.prod(plan.patch))


def _with_strength(gather: Gather, parameters: CdlParameters, context: Context) -> CdlParameters:
    plan, white = Plan.of(parameters), _white_coherence(gather, parameters)
    share = context.prepared(
        (gather.token, "noise band", plan.patch[1]),
        lambda: band_share(gather.samples, plan.patch[1]),
    )
    wanted = 1.0 if share > _WHITE else share**-0.5
    suited = round(max(1.0, min(wanted, _STRONGEST_AUTOMATIC, _HIGHEST_AUTOMATIC / white)), 2)
    strength = suited if parameters.strength == "auto" else parameters.strength
    if strength * white >= 1:
        raise ParameterError(
            f"strength={strength:g} with {plan.atoms} atoms of {describe_shape(plan.patch)} asks "
            "for a "
            f"coherence of {strength * white:.2f}, and none exceeds 1, so the output would be "
            f"zero. Use a strength below {math.floor(100 / white) / 100:g}, or a larger patch."
        )
    # No figures, which would differ between the gathers of a batch and fill its log.
    if suited > 1 and parameters.strength == "auto":
        context.notify(
            "What is incoherent here is band-limited, so cdl raised its strength above 1. Lower it "
            "if the difference shows events"
            + (", and raise it if noise is left" if wanted > 1.2 * suited else "")
            + "."
        )
    elif strength < 0.9 * suited:
        context.notify(
            f"The noise is band-limited, so strength={strength:g} will leave much of it. Use auto."
        )
    return parameters.model_copy(update={"strength": strength})


def resolve_cdl(gather: Gather, parameters: CdlParameters, context: Context) -> CdlParameters:
    """A stored dictionary decides the sizes, and is loaded only for the run."""
    if parameters.dictionary is not None:
        return parameters
    return _with_strength(gather, _with_window(gather, parameters, context), context)


def resolve_ksvd(gather: Gather, parameters: KsvdParameters, context: Context) -> KsvdParameters:
    if parameters.sigma != "auto" and not 0 <= parameters.sigma < 1e39:
        raise ParameterError(
            f"sigma={parameters.sigma:g} is no standard deviation. Give 0 or more, or auto."
        )
    is_stored = parameters.dictionary is not None
    return parameters if is_stored else _with_window(gather, parameters, context)


def _adopt(inputs: Inputs, parameters: P, context: Context) -> tuple[Dictionary | None, P]:
    stored, parameters = planning.adopt(inputs, parameters, _span(inputs.gather, parameters))
    if stored:
        parameters = _with_window(
            inputs.gather, parameters.model_copy(update={"window": None}), context
        )
    return stored, parameters


def run_cdl(inputs: Inputs, parameters: CdlParameters, context: Context) -> Result:
    gather, (stored, parameters) = inputs.gather, _adopt(inputs, parameters, context)
    if stored:
        parameters = _with_strength(gather, parameters, context)
    rule = Rule(coherence=float(parameters.strength) * _white_coherence(gather, parameters))
    return _denoise(gather, parameters, stored, [rule] * len(gather.samples), context)


def run_ksvd(inputs: Inputs, parameters: KsvdParameters, context: Context) -> Result:
    gather, (stored, parameters) = inputs.gather, _adopt(inputs, parameters, context)
    rules = [Rule(parameters.sparsity)] * len(gather.samples)
    if parameters.sparsity is None:
        sigmas = (
            context.prepared(
                (gather.token, "sigmas"), lambda: np.array(list(map(noise_level, gather.samples)))
            )
            if parameters.sigma == "auto"
            else np.full(len(rules), parameters.sigma)
        )
        if parameters.joint:
            sigmas = np.full(len(rules), np.linalg.norm(sigmas))
        scale = parameters.strength * math.sqrt(math.prod(Plan.of(parameters).patch))
        rules = [Rule(error=scale * float(sigma)) for sigma in sigmas]
    return _denoise(gather, parameters, stored, rules, context)


@dataclass(frozen=True, eq=False)
class _Window:
    components: slice
    box: Box
    tapers: tuple[Floats, Floats]

    @property
    def bounds(self) -> tuple[int, ...]:
        return tuple(n for part in (self.components, *self.box) for n in (part.start, part.stop))


def _windows(gather: Gather, parameters: WindowedParameters, focus: Box | None) -> list[_Window]:
    """Those that reach the focus. With one dictionary for all, they only divide the work."""
    patch, span = Plan.of(parameters).patch, _span(gather, parameters)
    sizes = parameters.window
    if not isinstance(sizes, tuple):
        sizes = tuple(max(n, 4 * size) for n, size in zip(_usual_window(patch), patch, strict=True))
    across, down = (
        tapered_windows(length, size, round(_OVERLAP_PATCHES * side))
        for length, size, side in zip(gather.samples.shape[1:], sizes, patch, strict=True)
    )
    firsts = range(0, len(gather.samples), span)
    return [
        _Window(slice(first, first + span), (traces, samples), (x_taper, t_taper))
        for first, (traces, x_taper), (samples, t_taper) in itertools.product(firsts, across, down)
        if intersect((traces, samples), focus or gather.whole)
    ]


def _shared_atoms(
    gather: Gather,
    plan: Plan,
    rules: Sequence[Rule],
    joint: bool,
    context: Context,
    watch: Callable[[Samples, Indices], None],
) -> Samples:
    def learn() -> Samples:
        if joint:
            return planning.learn_atoms([gather.samples], plan, rules[0], context, watch)
        levels = component_levels(gather.samples)
        errors = [rule.error / level for rule, level in zip(rules, levels, strict=True) if level]
        rule = replace(rules[0], error=float(np.mean(errors or [0])))
        return planning.learn_atoms(planning.levelled(gather.samples), plan, rule, context, watch)

    return context.prepared((gather.token, "atoms", plan.learning, tuple(rules), joint), learn)


def _denoise(
    gather: Gather,
    parameters: WindowedParameters,
    stored: Dictionary | None,
    rules: Sequence[Rule],
    context: Context,
) -> Result:
    plan, publisher = Plan.of(parameters), planning.Publisher(context)
    windows, data = _windows(gather, parameters, context.focus), gather.samples.copy()

    def report(atoms: Samples, use: Indices) -> dict[str, Any]:
        return planning.report_of(Dictionary(atoms, gather.dt, plan.seed), use, rules[0], plan)

    def watch(atoms: Samples, use: Indices) -> None:
        publisher.offer(lambda: Result(data, report(atoms, use)))

    shared = stored.atoms if stored else None
    if shared is None and parameters.window is None:
        shared = _shared_atoms(gather, plan, rules, parameters.joint, context.part(0, 0.3), watch)
        context = context.part(0.3, 1)

    def work(window: _Window) -> tuple[Samples, Indices, Floats]:
        section, rule = gather.samples[window.components, *window.box], rules[window.bounds[0]]
        atoms = shared
        if atoms is None:
            atoms = planning.learn_atoms([section], plan, rule, context.part(0, 0.8), watch)
        lattice = Lattice(section.shape[1:], plan.patch, plan.stride)
        codes = lattice.code(section, atoms, rule, context.part(0.8, 1))
        return atoms, codes.use(plan.atoms), lattice.rebuild(codes, atoms)

    # What is finished so far stands in `data`, over the input.
    total, learnt, uses = np.zeros(data.shape), [], []
    covered = np.zeros(data.shape, np.float32)
    for window, (atoms, use, signal) in zip(windows, context.map(work, windows), strict=True):
        at, taper = (window.components, *window.box), np.outer(*window.tapers)
        total[at] += taper * signal
        covered[at] += taper
        data[at] = total[at] + (1 - covered[at]) * gather.samples[at]
        learnt.append(atoms)
        uses.append(use)
    limits = [[each.sparsity or 0, each.error, each.coherence] for each in rules]
    extras = report(learnt[0], np.sum(uses, axis=0)) | {"rule": np.array(limits)}
    if shared is None:
        bounds = np.array([window.bounds for window in windows])
        extras |= {"atoms": np.array(learnt), "use": np.array(uses), "windows": bounds}
    largest = np.finfo(np.float32).max
    return Result(np.clip(total, -largest, largest).astype(np.float32), extras)
