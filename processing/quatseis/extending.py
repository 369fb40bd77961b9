"""What another package needs to add a method. docs/architecture.md shows how."""

from quatseis.context import Context
from quatseis.data.attachment import Attachment
from quatseis.data.attribute import Attribute
from quatseis.data.gather import Axis, Gather
from quatseis.data.result import Regridded, Result
from quatseis.errors import DataError, ParameterError
from quatseis.framework.declaration import Inputs, around, copies
from quatseis.framework.flagged_method import FlaggedMethod as Method
from quatseis.framework.further_inputs import (
    ArrayInput,
    DataSetInput,
    FileInput,
    FurtherInput,
    PreviousInput,
)
from quatseis.framework.jobs import Cost, SumParameters, summed
from quatseis.framework.kinds import (
    AttributeMethod,
    Correction,
    Filter,
    GapFiller,
    Measurement,
    Moveout,
    Regridding,
    Resampling,
    Rescaling,
    Schedule,
    Substitution,
    SurveyMethod,
    TraceEdit,
    Transform,
)
from quatseis.framework.parameters import Parameters, parameter
from quatseis.framework.scaling import ScaledParameters
from quatseis.framework.survey_fit import SurveyFit
from quatseis.framework.wrappers import FilterParameters, IterativeParameters

Relaid = Regridded
"""The name that the manual of version 0.1 gave it."""

__all__ = [
    "ArrayInput",
    "Attachment",
    "Attribute",
    "AttributeMethod",
    "Axis",
    "Context",
    "Correction",
    "Cost",
    "DataError",
    "DataSetInput",
    "FileInput",
    "Filter",
    "FilterParameters",
    "FurtherInput",
    "GapFiller",
    "Gather",
    "Inputs",
    "IterativeParameters",
    "Measurement",
    "Method",
    "Moveout",
    "ParameterError",
    "Parameters",
    "PreviousInput",
    "Regridded",
    "Regridding",
    "Relaid",
    "Resampling",
    "Rescaling",
    "Result",
    "ScaledParameters",
    "Schedule",
    "Substitution",
    "SumParameters",
    "SurveyFit",
    "SurveyMethod",
    "TraceEdit",
    "Transform",
    "around",
    "copies",
    "parameter",
    "summed",
]
