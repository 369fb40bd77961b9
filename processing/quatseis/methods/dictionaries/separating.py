"""`dl-separate`: learn atoms, label them, and split each patch's code by label."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quatseis.context import Context
from quatseis.data.arrays import Floats, Indices, Mask, Samples
from quatseis.data.gather import Gather
from quatseis.data.limits import describe_shape
from quatseis.data.result import Result
from quatseis.errors import ParameterError
from quatseis.framework.declaration import Inputs
from quatseis.framework.region_lists import covered_by
from quatseis.methods.dictionaries import planning
from quatseis.methods.dictionaries.classifying import Classifier, Cloud, inertia, two_clusters
from quatseis.methods.dictionaries.coding import Rule, as_rows
from quatseis.methods.dictionaries.dictionary import Dictionary
from quatseis.methods.dictionaries.lattice import Lattice
from quatseis.methods.dictionaries.parameters import SeparationParameters
from quatseis.methods.dictionaries.planning import Plan

_USUAL_PATCH, _USUAL_ATOMS = (10, 1.0, 40), 200
_FEWEST_EXAMPLE_PATCHES = 20
_MOST_OFFSETS = 6
_SAME_ATOM = 2e-3
_NEEDS = {"supervised": ("noise", "signal"), "one-class": ("noise",)}


def offset_pairs(parameters: SeparationParameters) -> list[tuple[int, int]]:
    return list(zip(parameters.offsets[::2], parameters.offsets[1::2], strict=False))


def _sized(
    gather: Gather, parameters: SeparationParameters, context: Context
) -> SeparationParameters:
    patch, pairs = (
        planning.patch_for(gather, parameters, _USUAL_PATCH, context),
        offset_pairs(parameters),
    )
    fits = all(any(each) and abs(each[0]) < patch[0] and abs(each[1]) < patch[1] for each in pairs)
    if len(parameters.offsets) % 2 or not 1 <= len(pairs) <= _MOST_OFFSETS or not fits:
        raise ParameterError(
            f"offsets must be 1 to {_MOST_OFFSETS} pairs of traces and samples, each shorter than "
            f"the patch of {describe_shape(patch)} and not 0,0. Write as in offsets=0,1,1,0."
        )
    return planning.with_sizes(gather, parameters, patch, _USUAL_ATOMS, context)


def resolve(
    gather: Gather, parameters: SeparationParameters, context: Context
) -> SeparationParameters:
    if parameters.dictionary is not None:  # Its patch and labels are not known until it is read.
        return parameters
    return _sized(gather, _with_classifier(parameters, None, context), context)


def _with_classifier(
    parameters: SeparationParameters, stored: Dictionary | None, context: Context
) -> SeparationParameters:
    kind, is_labelled = parameters.classifier, stored is not None and stored.is_noise is not None
    if kind == "auto" and is_labelled:
        kind = "stored"
        if parameters.noise or parameters.signal:
            context.notify(
                "The dictionary's own labels are used, and not the examples. To label its atoms "
                "anew, set classifier."
            )
    elif kind == "auto" and parameters.signal:
        kind = "supervised"
    elif kind == "auto":
        kind = "one-class" if parameters.noise else "unsupervised"
    if kind == "stored" and not is_labelled:
        raise ParameterError(
            "classifier=stored needs a dictionary that dl-separate saved with its labels. Set "
            "dictionary to one, or choose another classifier."
        )
    parameters = parameters.model_copy(update={"classifier": kind})
    for name in _NEEDS.get(parameters.classifier, ()):
        if not getattr(parameters, name):
            raise ParameterError(
                f"The {parameters.classifier} classifier needs an example of the {name}. Set "
                f"{name} to a region, or to a box of traces and seconds, as in {name}=0:40,0.1:0.5."
            )
    return parameters


def _example_cloud(
    gather: Gather, name: str, parameters: SeparationParameters, context: Context
) -> Cloud:
    """The attributes of a dictionary of half the size, learnt within the example."""
    mask, plan = covered_by(getattr(parameters, name), gather, name, "example"), Plan.of(parameters)
    sparsity = max(1, parameters.sparsity // 2)

    def learn() -> Samples:
        lattice = Lattice(mask.shape, plan.patch)
        inside = np.flatnonzero(lattice.covered(~mask) == 0)
        inside = np.intersect1d(inside, lattice.live(gather.samples))
        if len(inside) < _FEWEST_EXAMPLE_PATCHES:
            raise ParameterError(
                f"The {name} example holds {len(inside)} live patches of "
                f"{describe_shape(plan.patch)}, and "
                f"needs {_FEWEST_EXAMPLE_PATCHES}. Make it larger, or the patch smaller."
            )
        count = max(2, min(plan.atoms, len(inside)) // 2)
        half = replace(plan, atoms=count, training=max(count, plan.training // 2))
        sections = planning.levelled(gather.samples)
        return planning.learn_atoms(sections, half, Rule(sparsity), context, among=inside)

    key = gather.token, "example", np.packbits(mask).tobytes(), plan.learning, sparsity
    atoms = context.prepared(key, learn)
    return Cloud.of(inertia(atoms[atoms.any(axis=(1, 2, 3))], offset_pairs(parameters)))


def _classifier(
    gather: Gather, kind: str, atoms: Samples, parameters: SeparationParameters, context: Context
) -> Classifier | None:
    if kind in _NEEDS:
        noise, *signal = (
            _example_cloud(gather, name, parameters, context.part(index / 2, (index + 1) / 2))
            for index, name in enumerate(_NEEDS[kind])
        )
        return Classifier(noise, signal[0] if signal else None, parameters.cutoff)
    atoms = atoms[atoms.any(axis=(1, 2, 3))]
    clusters = two_clusters(
        inertia(atoms, offset_pairs(parameters)), inertia(atoms, [(1, 0)])[:, 0]
    )
    if clusters is None:
        context.notify("The atoms are all alike, so none is taken for noise. Give a noise example.")
        return None
    smooth, rough = clusters
    return (
        Classifier(rough, smooth)
        if parameters.signal_cluster == "smooth"
        else Classifier(smooth, rough)
    )


def fingerprints(atoms: NDArray[Any]) -> Floats:
    """A number for each atom that rounding errors leave alone, and that other atoms lack."""
    rows = as_rows(atoms)
    return np.asarray((rows @ np.cos(np.arange(rows.shape[1]) ** 2)).round(4))


def _relabelled(
    is_noise: Mask, atoms: Samples, marks: tuple[tuple[float, ...], ...], context: Context
) -> Mask:
    """A mark's third number is its atom's fingerprint, so that it never lands on another atom."""
    is_noise, prints = is_noise.copy(), fingerprints(atoms)
    for mark in marks:
        exists = len(mark) in (2, 3) and mark[0] % 1 == 0 and 0 <= mark[0] < len(atoms)
        if len(mark) == 3 and not (exists and abs(prints[int(mark[0])] - mark[2]) < _SAME_ATOM):
            context.notify(
                "Some labels were set on atoms that have since been learnt anew, and are ignored. "
                "Undo that change, or clear the marks."
            )
        elif exists and mark[1] in (0, 1):
            is_noise[int(mark[0])] = mark[1]
        else:
            raise ParameterError(
                f"{mark} is not a label. Give an atom from 0 to {len(atoms) - 1}, then 1 for noise "
                "or 0 for signal."
            )
    return is_noise


def _described(classifier: Classifier | None) -> dict[str, NDArray[Any]]:
    if classifier is None:
        return {}
    clouds = [cloud for cloud in (classifier.noise, classifier.signal) if cloud]
    return {
        "class_means": np.array([cloud.mean for cloud in clouds]),
        "class_covariances": np.array([cloud.covariance for cloud in clouds]),
        "cutoff": np.array(classifier.cutoff),
    }


def classifier_in(extras: Mapping[str, Any]) -> Classifier | None:
    """The one that a result reports."""
    if "class_means" not in extras:
        return None
    noise, *signal = map(Cloud, extras["class_means"], extras["class_covariances"])
    return Classifier(noise, signal[0] if signal else None, float(extras["cutoff"]))


def run(inputs: Inputs, parameters: SeparationParameters, context: Context) -> Result:
    """All but the last sum is cached, and none of it depends on the labels."""
    gather, (stored, parameters) = inputs.gather, planning.adopt(inputs, parameters, 1)
    if stored:
        parameters = _sized(gather, _with_classifier(parameters, stored, context), context)
    stored_labels, kind = stored.is_noise if stored else None, str(parameters.classifier)
    if not gather.samples.any():
        return Result(gather.samples.copy())
    for name in _NEEDS.get(kind, ()):  # A misplaced example is refused before the long work.
        covered_by(getattr(parameters, name), gather, name, "example")
    plan, rule, publisher = (
        Plan.of(parameters),
        Rule(parameters.sparsity),
        planning.Publisher(context),
    )

    def watch(atoms: Samples, use: Indices) -> None:
        report = planning.report_of(Dictionary(atoms, gather.dt, plan.seed), use, rule, plan)
        publisher.offer(lambda: Result(gather.samples, report))

    def learn() -> Dictionary:
        sections = planning.levelled(gather.samples)
        atoms = planning.learn_atoms(sections, plan, rule, context.part(0, 0.4), watch)
        return Dictionary(atoms, gather.dt, plan.seed)

    dictionary = stored or context.prepared((gather.token, "atoms", plan.learning, rule), learn)
    atoms, attributes = dictionary.atoms, inertia(dictionary.atoms, offset_pairs(parameters))
    if kind == "stored" and stored_labels is not None:
        classifier, classified = None, stored_labels
    else:
        classifier = _classifier(gather, kind, atoms, parameters, context.part(0.4, 0.6))
        classified = classifier.is_noise(attributes) if classifier else np.zeros(len(atoms), bool)
    is_noise = _relabelled(classified, atoms, parameters.labels.get(gather.label, ()), context)

    lattice, count = Lattice(gather.samples.shape[1:], plan.patch, plan.stride), len(gather.samples)
    stages = [
        context.part(0.6 + 0.4 * c / count, 0.6 + 0.4 * (c + 1) / count) for c in range(count)
    ]
    codes = context.prepared(
        (gather.token, "codes", dictionary.digest, lattice.patch, plan.stride, rule),
        lambda: [
            lattice.code(section[None], atoms, rule, stage)
            for section, stage in zip(gather.samples, stages, strict=True)
        ],
    )
    subtracts = parameters.output == "subtract"
    wanted = is_noise if subtracts else ~is_noise
    parts = context.part(1, 1).map(lambda each: lattice.rebuild(each, atoms, wanted), codes)
    part = np.concatenate(list(parts))
    use = np.sum([each.use(len(atoms)) for each in codes], axis=0)
    extras = planning.report_of(replace(dictionary, is_noise=is_noise), use, rule, plan)
    extras |= {"classified": classified, "inertia": attributes, "classifier": np.array(kind)}
    data = gather.samples - part if subtracts else part
    return Result(data.astype(np.float32), extras | _described(classifier))
