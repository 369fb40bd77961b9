"""The step that numbers each trace by the bin of its conversion point, for sorting."""

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Indices
from quatseis.data.positions import Positions
from quatseis.data.result import Revised
from quatseis.data.survey_headers import SurveyHeaders, Tables, place_of
from quatseis.data.velocities import VP_VS_LIMITS
from quatseis.framework.declaration import Inputs
from quatseis.framework.header_edits import key_of, survey_changes
from quatseis.framework.parameters import Parameters, parameter
from quatseis.methods.prestack.conversion import advise_on_components, bins_for
from quatseis.methods.prestack.survey_bins import WORDS, SurveyBins, nearest
from quatseis.numerics.moveout import conversion_share


class PointParameters(Parameters):
    vp_vs: float = parameter(
        2.0,
        "The average Vp/Vs down to the target. 1 gives the midpoints back.",
        limits=VP_VS_LIMITS,
        usual=(1, 5),
        title="Vp/Vs",
    )
    depth: float | None = parameter(
        None,
        "The target's depth, at which the point is right. It matters at offsets beyond that.",
        unit="m",
        limits=(1e-3, 1e6),
        usual=(100, 5000),
        none_means="asymptotic",
    )


def _bins_of(survey: SurveyHeaders) -> SurveyBins:
    columns = dict(zip(WORDS, survey.columns(*WORDS), strict=True))
    return bins_for(Positions(columns.__getitem__, survey.positions.units), "conversion-points")


def number_by_conversion(inputs: Inputs, parameters: PointParameters, context: Context) -> Revised:
    gather, ratio = inputs.gather, parameters.vp_vs
    survey = place_of(gather).survey
    bins = survey.kept(SurveyBins, lambda: _bins_of(survey))
    advise_on_components(gather, context.notify)

    def edit(tables: Tables, numbers: Indices) -> Tables:
        positions = Positions(tables[0].scaled, tables[0].units)
        ways, share = positions.separations_m(), ratio / (1 + ratio)
        if parameters.depth:  # Any velocity will do, with the time that it takes to that depth.
            time = parameters.depth * (1 + ratio) / np.sqrt(ratio)
            share = conversion_share(time, np.abs(ways), 1.0, ratio)
        places = nearest(
            bins.places_of(positions.units.beyond(positions.points("s"), share * ways))
        )
        centres, words = {"cdp": bins.centres(places)}, bins.numbers(places)
        words = {word: values for word, values in words.items() if word not in bins.units.foreign}
        return tuple(table.with_points(centres).with_words(words) for table in tables)

    return Revised(gather.samples.copy(), changes=survey_changes(gather, key_of(parameters), edit))
