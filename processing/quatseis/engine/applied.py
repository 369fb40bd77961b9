"""The result that Python gets from `apply`, which can go on to another step or to an export."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from quatseis.data.gather import Gather
from quatseis.data.result import Extras, Result
from quatseis.engine.attributes import attribute_layers
from quatseis.engine.exporting.output_files import Layer, Processed
from quatseis.engine.flow import FlowResult
from quatseis.framework.declaration import Method
from quatseis.framework.kinds import AttributeMethod, Transform


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Applied(Result):
    """A result that remembers enough of its steps to be written as the command line writes it.

    `before` is the input on the result's traces and times, if those are new. `history` has each
    step's extras, and `layers` the attributes that the last one gave.
    """

    before: Gather | None = None
    history: tuple[Extras, ...] = ()
    layers: Mapping[str, Layer] = field(default_factory=dict)

    @classmethod
    def of_flow(
        cls, result: FlowResult, methods: Sequence[Method[Any]], earlier: "Applied | None"
    ) -> "Applied":
        """`earlier` is the result that the flow started from, if it was one."""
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
        )

    def processed(self, gather: Gather) -> Processed:
        """Return what an export writes for the gather that this was made from."""
        before = replace(self.before or gather, components=self.gather.components)
        after = self.data.reshape(self.gather.samples.shape)
        if self.layers:
            first = next(iter(self.layers.values()))
            layers = self.layers.items()
            return Processed(before, after, None, layers, first.about, quantity=first.quantity)
        return replace(Processed.of(before, after, self.history, {}), quantity=self.gather.quantity)
