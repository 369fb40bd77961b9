"""What the dictionary methods can be told."""

from typing import Any, Literal

from quatseis.framework.parameters import Parameters, parameter, seed_parameter
from quatseis.framework.region_lists import Regions
from quatseis.framework.scaling import ScaledParameters

Sizes = tuple[int, ...]


def _sparsity(default: int, help: str) -> Any:
    return parameter(default, help, limits=(1, 64), usual=(1, 16))


class LearningParameters(Parameters):
    patch: Sizes | Literal["auto"] = parameter(
        "auto",
        "The size of an atom. auto follows the dominant period.",
        unit="traces, samples",
        limits=(2, 1024),
        usual=(4, 128),
        usual_sizes=((3, 24), (4, 128)),
    )
    atoms: int | Literal["auto"] = parameter(
        "auto",
        "How many atoms to learn. auto is 100 to denoise and otherwise 200, or fewer on little "
        "data.",
        limits=(2, 4000),
        usual=(16, 1000),
        logarithmic=True,
    )
    dictionary: str | None = parameter(
        None,
        "A saved dictionary to use as it is, with its own patch and atoms.",
        none_means="learn",
        kind="file",
        expects="a .qdict file",
    )
    iterations: int = parameter(
        10,
        "Rounds of coding and updating the atoms.",
        limits=(0, 500),
        usual=(1, 30),
        advanced=True,
    )
    training: int | Literal["auto"] = parameter(
        "auto",
        "The most patches to learn from. auto is 25 for each atom.",
        limits=(10, 200_000),
        usual=(500, 40_000),
        logarithmic=True,
        advanced=True,
    )
    stride: Sizes | Literal["auto"] = parameter(
        "auto",
        "The step between the patches that are coded. Longer is faster and rougher.",
        unit="traces, samples",
        limits=(1, 1024),
        advanced=True,
    )
    seed: int = seed_parameter("Of the draw of patches and first atoms.")


class WindowedParameters(LearningParameters):
    window: Sizes | Literal["auto"] | None = parameter(
        "auto",
        "Each window of each component learns its own dictionary; auto is 100 traces by ten "
        "patches. None learns one for the whole gather.",
        unit="traces, samples",
        limits=(2, 1e6),
        none_means="whole",
        advanced=True,
    )
    joint: bool = parameter(
        False, "Atoms span all components, which must be alike in their noise level.", advanced=True
    )


class KsvdParameters(WindowedParameters):
    sigma: float | Literal["auto"] = parameter(
        "auto",
        "The noise's standard deviation, in the samples' unit. auto measures each component's.",
        kind="number",
    )
    strength: float = parameter(
        1.15,
        "A patch is coded until this many times the noise is left.",
        limits=(0, 10),
        usual=(0.5, 2),
    )
    sparsity: int | None = parameter(
        None,
        "Give every patch this many atoms instead, whatever the noise.",
        limits=(1, 64),
        usual=(1, 16),
        none_means="by noise",
    )


class CdlParameters(WindowedParameters, ScaledParameters):
    # A short AGC gives every event another shape, which few atoms cannot hold.
    AUTO_GAIN_WINDOWS = 6

    strength: float | Literal["auto"] = parameter(
        "auto",
        "λ: a patch is coded until no atom fits the rest better than λ times what white noise "
        "would. More removes more. auto is 1, or up to 1.5 if the noise is band-limited.",
        limits=(0.1, 20),
        usual=(0.5, 3),
    )


class SeparationParameters(LearningParameters, ScaledParameters):
    noise: Regions = parameter(
        None, "Regions that hold the noise and little else.", kind="regions", none_means="none"
    )
    signal: Regions = parameter(
        None, "Regions that hold signal and little else.", kind="regions", none_means="none"
    )
    classifier: Literal["auto", "supervised", "one-class", "unsupervised", "stored"] = parameter(
        "auto",
        "supervised needs both kinds of example, one-class the noise, and unsupervised none. "
        "stored takes a dictionary's labels. auto prefers those, and else uses the examples given.",
    )
    cutoff: float = parameter(
        3.0,
        "For one-class: atoms within this many standard deviations of the example's are noise.",
        limits=(0, 100),
        usual=(1, 6),
    )
    output: Literal["subtract", "signal"] = parameter(
        "subtract",
        "The input less the noise atoms' part, which protects signal; or the signal atoms' part, "
        "which drops random noise too.",
    )
    sparsity: int = _sparsity(8, "Atoms in each patch. More remove more noise.")
    signal_cluster: Literal["smooth", "rough"] = parameter(
        "smooth",
        "For unsupervised: whether signal is the cluster that changes less from trace to trace.",
        advanced=True,
    )
    offsets: Sizes = parameter(
        (0, 1, 1, 0, 1, 1),
        "Pairs of traces and samples. An atom's roughness over each is one of its attributes.",
        limits=(-64, 64),
        advanced=True,
    )
    labels: dict[str, tuple[tuple[float, ...], ...]] = parameter(
        {},
        "Atoms that were relabelled: an atom's number from 0, then 1 for noise or 0 for signal.",
        kind="marks",
        advanced=True,
    )


class InterpolationParameters(LearningParameters):
    factor: int = parameter(
        2,
        "n traces become (n − 1)·factor + 1. Dead traces are filled too.",
        limits=(1, 16),
        usual=(1, 6),
    )
    positions: Literal["even"] | str = parameter(
        "even",
        "Where the traces lie: evenly, or at the values of a header word. The output is even.",
        kind="text",
        expects="a header word (offset, gx) or in Python an array",
    )
    spacing: float | None = parameter(
        None,
        "The output's spacing in the unit of positions, in place of factor.",
        limits=(1e-6, 1e9),
        usual=(1, 100),
        logarithmic=True,
        none_means="by factor",
    )
    max_slope: float | Literal["auto"] = parameter(
        "auto",
        "The steepest event, in time per recorded trace. auto is 0.6 dominant periods.",
        unit="s/trace",
        limits=(0, 10),
        usual=(0.001, 0.1),
        logarithmic=True,
    )
    max_curvature: float | Literal["auto"] = parameter(
        "auto",
        "The most that an event bends, in time per trace squared. auto is 0.04 periods.",
        unit="s",
        limits=(0, 10),
        usual=(0, 0.01),
        advanced=True,
    )
    sparsity: int = _sparsity(4, "Atoms in each patch: how many events may cross there.")
    check: bool = parameter(
        False, "Also withhold every second trace, and report how well those are predicted."
    )
