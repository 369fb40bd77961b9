"""The result that Python gets from `apply`, which can go on to another step or to an export."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from quatseis.data.gather import Gather
from quatseis.data.result import Extras, Result
from quatseis.data.survey_headers import under_headers_of
from quatseis.engine.attributes import attribute_layers
from quatseis.engine.exporting.output_files import Layer, Processed
from quatseis.engine.flow import FlowResult
from quatseis.engine.steps.run_step import Call
from quatseis.framework.kinds import AttributeMethod, Transform
from quatseis.framework.parameters import format_value


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Applied(Result):
    """A result that remembers enough of its steps to be written as the command line writes it.

    `before` is the input on the result's traces and times, if those are new. `history` has each
    step's extras, and `layers` the attributes that the last one gave. `steps` say what was run.
    """

    before: Gather | None = None
    history: tuple[Extras, ...] = ()
    layers: Mapping[str, Layer] = field(default_factory=dict)
    steps: tuple[str, ...] = ()

    def describe(self) -> str:
        return f"of {' + '.join(self.steps)} {super().describe()}"

    @classmethod
    def of_flow(
        cls, result: FlowResult, calls: Sequence[Call], earlier: "Applied | None"
    ) -> "Applied":
        """Return a flow's result for Python.

        `earlier` is the result that the flow started from, if it was one.
        """
        methods = [call.method for call in calls]
        before, history = (earlier.before, earlier.history) if earlier else (None, ())
        for method, outcome in zip(methods, result.outcomes, strict=True):
            before = outcome.before if isinstance(method, Transform) else before
        history += tuple(outcome.extras for outcome in result.outcomes)
        last, outcome = methods[-1], result.outcomes[-1]
        extras = {name: each for step in result.outcomes for name, each in step.extras.items()}
        layers = {}
        if isinstance(last, AttributeMethod):
            layers = dict(attribute_layers(last, outcome.resolved, outcome.extras, result.gather))
        return cls(
            outcome.data,
            extras,
            output=result.gather,
            before=before,
            history=history,
            layers=layers,
            steps=(*(earlier.steps if earlier else ()), *map(_described, calls)),
        )

    def processed(self, gather: Gather) -> Processed:
        """Return what an export writes for the gather that this was made from."""
        before = under_headers_of(self.gather, self.before or gather)
        before = replace(before, components=self.gather.components)
        after = self.data.reshape(self.gather.samples.shape)
        if self.layers:
            first = next(iter(self.layers.values()))
            layers = self.layers.items()
            return Processed(before, after, None, layers, first.about, quantity=first.quantity)
        return replace(Processed.of(before, after, self.history, {}), quantity=self.gather.quantity)


def _described(call: Call) -> str:
    """Return the method with the parameters that are not at their defaults."""
    values = call.parameters.model_dump(exclude_defaults=True)
    settings = (f"{name}={format_value(value):.60}" for name, value in values.items())
    where = [f"on {','.join(call.components).upper()}"] if call.components else []
    return " ".join([call.method.name, *settings, *where])
