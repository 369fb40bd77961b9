"""The parameter with which a user picks some of a method's attributes."""

from collections.abc import Mapping
from typing import Literal

from quatseis.data.attribute import Attribute
from quatseis.errors import ParameterError
from quatseis.framework.parameters import Parameters, parameter, suggestion


class AttributeChoice(Parameters):
    attributes: tuple[str, ...] | Literal["all"] = parameter(
        "all", "Which attributes to give, by name; the first is the output.", advanced=True
    )

    def among(self, offered: Mapping[str, Attribute]) -> dict[str, Attribute]:
        """Return the chosen attributes in the order given, and refuse a name that has none."""
        if self.attributes == "all" or not self.attributes:
            return dict(offered)
        for name in self.attributes:
            if name not in offered:
                raise ParameterError(
                    f'There is no attribute "{name:.60}" here.{suggestion(name, offered)} Give '
                    f"any of {', '.join(offered)}, or set attributes=all."
                )
        return {name: offered[name] for name in self.attributes}
