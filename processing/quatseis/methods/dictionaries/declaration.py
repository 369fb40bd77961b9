"""Methods that learn the shapes in a gather, and describe each patch with a few of them."""

from quatseis.framework.declaration import copies, unbounded
from quatseis.framework.further_inputs import ArrayInput
from quatseis.framework.kinds import Filter, Resampling
from quatseis.methods.dictionaries import denoising, interpolating, separating
from quatseis.methods.dictionaries.loader import STORED_DICTIONARY
from quatseis.methods.dictionaries.parameters import (
    CdlParameters,
    InterpolationParameters,
    KsvdParameters,
    SeparationParameters,
)
from quatseis.methods.dictionaries.planning import admit_section

FAMILY = "Dictionary learning"

MENU_POSITION = 60
METHODS = (
    Filter(
        "cdl",
        "Coherence-constrained denoising",
        FAMILY,
        "Removes random noise whose level is unknown and varies across the gather.",
        "Turquais (2018), Article I",
        CdlParameters,
        denoising.run_cdl,
        denoising.resolve_cdl,
        halo=unbounded,
        working_bytes=copies(7, of_component=5),
        admit=admit_section,
        spills=True,
        task="noise",
        page="dictionaries",
        inputs=(STORED_DICTIONARY,),
        keywords="dictionary learning, sparse coding, random noise",
    ),
    Filter(
        "ksvd",
        "K-SVD denoising",
        FAMILY,
        "The baseline: removes random noise of one level, or keeps a set number of atoms.",
        "Turquais (2018), chapter 2",
        KsvdParameters,
        denoising.run_ksvd,
        denoising.resolve_ksvd,
        halo=unbounded,
        working_bytes=copies(7, of_component=5),
        admit=admit_section,
        spills=True,
        task="noise",
        page="dictionaries",
        inputs=(STORED_DICTIONARY,),
        keywords="dictionary learning, sparse coding, random noise",
    ),
    Filter(
        "dl-separate",
        "Separate coherent noise",
        FAMILY,
        "Labels learnt atoms as signal or noise, from example regions, and removes the noise.",
        "Turquais (2018), Article II",
        SeparationParameters,
        separating.run,
        separating.resolve,
        working_bytes=copies(7, of_component=5),
        admit=admit_section,
        spills=True,
        task="noise",
        page="dictionaries",
        inputs=(STORED_DICTIONARY,),
        keywords="coherent noise, ringing, streamer vibration, dictionary learning",
        helps_with={
            "ground roll, surface waves": (
                "Weakens a cone that you mark, and recovers few of the reflections under it."
            )
        },
    ),
    Resampling(
        "dl-interpolate",
        "Interpolate beyond aliasing",
        FAMILY,
        "Makes the traces denser or evenly spaced, with atoms that follow parabolas.",
        "Ours, after Turquais (2018)",
        InterpolationParameters,
        interpolating.run,
        interpolating.resolve,
        working_bytes=copies(15),
        admit=admit_section,
        task="gaps",
        page="dictionaries",
        inputs=(STORED_DICTIONARY, ArrayInput("positions")),
        keywords="upsample, interpolate, anti-alias, dealias, regularize, dictionary learning",
    ),
)
