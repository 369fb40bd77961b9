"""`dl-interpolate`: new traces from parabolic atoms, on a denser or a regular line."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats, Indices, Samples
from quatseis.data.gather import Gather
from quatseis.data.result import Regridded
from quatseis.data.rounding import significant
from quatseis.errors import ParameterError, TooFewTracesError
from quatseis.framework.declaration import Inputs
from quatseis.framework.scaling import period_of
from quatseis.methods.dictionaries import layout, planning
from quatseis.methods.dictionaries.coding import Rule
from quatseis.methods.dictionaries.dictionary import Dictionary
from quatseis.methods.dictionaries.parabolas import Parabolas, Scan, centred
from quatseis.methods.dictionaries.parabolic_atoms import (
    SAME_PLACE,
    Line,
    Training,
    learn_parabolas,
    linear,
    neighbours,
    predict,
)
from quatseis.methods.dictionaries.parameters import InterpolationParameters
from quatseis.methods.dictionaries.planning import Plan
from quatseis.numerics.levels import component_levels, muted
from quatseis.numerics.scores import quality_db

_USUAL_PATCH, _USUAL_ATOMS = (6, 3.2, 128), 200
_PERIODS = {"max_slope": 0.6, "max_curvature": 0.04}
_WIDEST_PATCH = 32
_LONGEST_MOVEOUT = 4096


def _sized(
    gather: Gather, parameters: InterpolationParameters, context: Context
) -> InterpolationParameters:
    patch = planning.patch_for(gather, parameters, _USUAL_PATCH, context)
    if patch[0] > _WIDEST_PATCH:
        raise ParameterError(
            f"A patch of {patch[0]} traces is too wide for parabolas. Use {_WIDEST_PATCH} or fewer."
        )
    period = period_of(gather, context) * gather.dt
    ranges = {
        name: significant(share * period, 3)
        for name, share in _PERIODS.items()
        if getattr(parameters, name) == "auto"
    }
    sized = planning.with_sizes(gather, parameters, patch, _USUAL_ATOMS, context)
    sized = sized.model_copy(update=ranges)
    if _scan(sized, gather.dt).period > _LONGEST_MOVEOUT:
        raise ParameterError(
            f"max_slope={sized.max_slope} and max_curvature={sized.max_curvature} move an event by "
            f"over {_LONGEST_MOVEOUT} samples within a patch. Give smaller ones, in seconds."
        )
    return sized


def resolve(
    gather: Gather, parameters: InterpolationParameters, context: Context
) -> InterpolationParameters:
    is_stored = parameters.dictionary is not None
    return parameters if is_stored else _sized(gather, parameters, context)


def _scan(parameters: InterpolationParameters, dt: float) -> Scan:
    slope, curvature = float(parameters.max_slope) / dt, float(parameters.max_curvature) / dt
    return Scan(slope, curvature, Plan.of(parameters).patch)


def _lines(samples: Samples, positions: Floats, width: int) -> tuple[dict[int, Line], float]:
    """The live traces of each component that has any, and their usual spacing."""
    lives = {c: np.flatnonzero(each.any(axis=-1)) for c, each in enumerate(samples) if each.any()}
    if (fewest := min(map(len, lives.values()))) < width:
        raise TooFewTracesError(
            f"A patch spans {width} live traces, and only {fewest} are there to use. Use a "
            "narrower patch, or more traces."
        )
    unit = float(np.median(np.concatenate([np.diff(positions[live]) for live in lives.values()])))
    return {c: Line(samples[c, live], positions[live] / unit) for c, live in lives.items()}, unit


def _as_dictionary(parabolas: Parabolas, plan: Plan, dt: float) -> Dictionary:
    atoms = parabolas.at(centred(plan.patch[0]), plan.patch[1])[:, None]
    norms = np.sqrt(np.square(atoms).sum(axis=(1, 2, 3), keepdims=True))
    atoms /= np.where(norms > 0, norms, 1)
    arrays: dict[str, Any] = {n: each.astype(np.float32) for n, each in vars(parabolas).items()}
    return Dictionary(atoms.astype(np.float32), dt, plan.seed, **arrays)


def parabolas_of(dictionary: Dictionary) -> Parabolas:
    arrays = dictionary.waveforms, dictionary.slopes, dictionary.curvatures
    return Parabolas(*(np.asarray(each, np.float64) for each in arrays))


def _learn(
    gather: Gather,
    positions: Floats,
    parameters: InterpolationParameters,
    context: Context,
    watch: Callable[[Parabolas, Indices], None] | None = None,
) -> Dictionary:
    plan, scan = Plan.of(parameters), _scan(parameters, gather.dt)
    training = Training(plan.atoms, parameters.sparsity, plan.iterations, plan.training, plan.seed)

    def learn() -> Dictionary:
        lines, levels = (
            _lines(gather.samples, positions, plan.patch[0])[0],
            component_levels(gather.samples),
        )
        alike = [replace(line, traces=line.traces / levels[c]) for c, line in lines.items()]
        return _as_dictionary(
            learn_parabolas(alike, scan, training, context, watch), plan, gather.dt
        )

    return context.prepared((gather.token, "parabolas", positions.tobytes(), scan, training), learn)


def _predict(
    gather: Gather,
    positions: Floats,
    wanted: Floats,
    dictionary: Dictionary,
    parameters: InterpolationParameters,
    context: Context,
) -> tuple[Samples, np.ndarray, Indices]:
    """The traces, which are new, and the use of each atom. Recorded traces stay as they are."""
    plan, parabolas = Plan.of(parameters), parabolas_of(dictionary)
    lines, unit = _lines(gather.samples, positions, plan.patch[0])
    data = np.zeros((len(gather.samples), len(wanted), len(gather.times)), np.float32)
    is_new, use = np.zeros(data.shape[:-1], bool), np.zeros(len(dictionary.atoms), np.int64)
    for done, (component, line) in enumerate(lines.items()):
        stage, at = context.part(done / len(lines), (done + 1) / len(lines)), wanted / unit
        rule = Rule(parameters.sparsity)
        traces, used = predict(line, at, parabolas, plan.patch, plan.stride[1], rule, stage)
        before, share = neighbours(line.positions, at)
        if (mutes := muted(line.traces)) is not None:
            traces[mutes[before] & mutes[before + 1]] = 0
        nearest = before + (share > 0.5)
        recorded = np.abs(line.positions[nearest] - at) < SAME_PLACE
        traces[recorded] = line.traces[nearest[recorded]]
        data[component], is_new[component] = traces, ~recorded & traces.any(axis=-1)
        use += used
    return data, is_new, use


def _withheld_quality(
    gather: Gather, positions: Floats, parameters: InterpolationParameters, context: Context
) -> Floats:
    """dB on every second trace, predicted from the others: by parabolas, then linearly.

    The atoms are learnt without those traces, and over twice the slopes as the rest are twice as
    far apart.
    """
    live = np.flatnonzero(gather.samples.any(axis=(0, 2)))
    kept, withheld = live[::2], live[1:-1:2]
    rest = Gather(gather.samples[:, kept], gather.dt)
    slope, curvature = 2 * float(parameters.max_slope), 4 * float(parameters.max_curvature)
    wider = parameters.model_copy(update={"max_slope": slope, "max_curvature": curvature})
    known, wanted, truth = positions[kept], positions[withheld], gather.samples[:, withheld]
    if not truth.any() or not rest.samples.any():
        raise TooFewTracesError("There are too few live traces to withhold any. Turn check off.")
    dictionary = _learn(rest, known, wider, context.part(0, 0.7))
    ours = _predict(rest, known, wanted, dictionary, wider, context.part(0.7, 1))[0]
    straight = np.array([linear(Line(each, known), wanted) for each in rest.samples], np.float32)
    heard = truth.any(axis=-1)
    return np.array([quality_db(truth[heard], each[heard]) for each in (ours, straight)])


def run(inputs: Inputs, parameters: InterpolationParameters, context: Context) -> Regridded:
    gather, (stored, parameters) = inputs.gather, planning.adopt(inputs, parameters, 1)
    if stored and stored.waveforms is None:
        raise ParameterError(
            "This dictionary's atoms exist only at recorded traces. Use one that dl-interpolate "
            "saved, or leave dictionary out."
        )
    parameters = _sized(gather, parameters, context) if stored else parameters
    positions = layout.recorded_positions(gather, parameters, inputs.others.get("positions"))
    wanted = layout.output_positions(gather, positions, parameters)
    before = layout.relaid(gather, positions, wanted)
    if not gather.samples.any():
        return Regridded(before.samples.copy(), before=before)
    plan, rule, publisher = (
        Plan.of(parameters),
        Rule(parameters.sparsity),
        planning.Publisher(context),
    )

    def watch(parabolas: Parabolas, use: Indices) -> None:
        def partial() -> Regridded:
            report = planning.report_of(_as_dictionary(parabolas, plan, gather.dt), use, rule, plan)
            return Regridded(before.samples, report, before=before)

        publisher.offer(partial)

    main = context.part(0, 0.5 if parameters.check else 1)
    dictionary = stored or _learn(gather, positions, parameters, main.part(0, 0.6), watch)
    data, filled, use = _predict(
        gather, positions, wanted, dictionary, parameters, main.part(0.6, 1)
    )
    extras = planning.report_of(dictionary, use, rule, plan) | {"filled": filled}
    if parameters.check:
        scores = _withheld_quality(gather, positions, parameters, context.part(0.5, 1))
        extras["withheld_db"] = scores
        context.notify(
            f"Every second trace, when withheld, is predicted at {scores[0]:z.1f} dB, against "
            f"{scores[1]:z.1f} dB by linear interpolation."
        )
    return Regridded(data, extras, before=before, resolved=parameters)
