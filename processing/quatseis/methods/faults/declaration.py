"""Similarity and fault likelihood."""

from quatseis.context import Context
from quatseis.data.gather import Gather
from quatseis.errors import DataError, TooFewTracesError
from quatseis.framework.declaration import shape_hint
from quatseis.framework.kinds import AttributeMethod
from quatseis.methods.faults import likelihood, similarity
from quatseis.methods.faults.angles import offered
from quatseis.methods.faults.parameters import (
    LikelihoodParameters,
    SimilarityParameters,
    with_period,
    with_planes,
)


def admit(gather: Gather) -> None:
    if not gather.long_axes:
        raise TooFewTracesError(
            "Faults are found by comparing traces, and there is only one. Open a line or a "
            f"cube.{shape_hint(gather)}"
        )
    if len(gather.long_axes) > 2:
        raise DataError(
            f"Faults are found on a line or a cube, and these data have {len(gather.long_axes)} "
            f"spatial axes. Stack them first.{shape_hint(gather)}"
        )


def _resolve_likelihood(
    gather: Gather, parameters: LikelihoodParameters, context: Context
) -> LikelihoodParameters:
    parameters = with_planes(gather, with_period(gather, parameters, context))
    parameters.among(offered(parameters, gather))
    return parameters


MENU_POSITION = 98
METHODS = (
    AttributeMethod(
        "fault-likelihood",
        "Fault likelihood",
        "Attributes",
        "Finds the planes along which layers break, with their strike and dip, and thins them to "
        "lines.",
        "After Hale (2013)",
        LikelihoodParameters,
        likelihood.run,
        _resolve_likelihood,
        admit=admit,
        task="attributes",
        page="faults",
        suits=("stack", "cube"),
        halo=likelihood.halo,
        working_bytes=likelihood.working_bytes,
        describe=likelihood.describe,
        keywords="fault, fault detection, fault enhancement, thinned fault likelihood, TFL, "
        "fault strike, fault dip, fracture, lineament, discontinuity",
        helps_with={"ant tracking": "Gives thin fault lines, but joins none into surfaces."},
    ),
    AttributeMethod(
        "similarity",
        "Similarity",
        "Attributes",
        "How alike neighbouring traces are along the layers. It is low at faults and channel "
        "edges.",
        "Marfurt et al. (1998)",
        SimilarityParameters,
        similarity.run,
        with_period,
        admit=admit,
        task="attributes",
        page="faults",
        suits=("cube",),
        halo=similarity.halo,
        working_bytes=similarity.working_bytes,
        describe=similarity.describe,
        keywords="fault, coherence, coherency, variance, discontinuity, dip steering, "
        "semblance attribute, edge detection, channel",
    ),
)
