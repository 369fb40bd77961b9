"""Parameters are stored in seconds or samples, and shown in milliseconds or metres."""

import re
from dataclasses import dataclass, replace
from typing import Any

from quatseis.data.gather import Gather
from quatseis.errors import ParameterError
from quatseis.formats.notices import counted
from quatseis.framework.kinds import Synthesis
from quatseis.framework.parameters import PER_METRE, ParameterInfo, format_value
from quatseis.project.recipe import Step

_SIZES, _LENGTH = "traces, samples", "samples"
_USUAL_DT = 0.004
_QUANTITY = re.compile(r"(\d*\.?\d+(?:e[-+]?\d+)?)\s*([a-wyz]*)")


@dataclass(frozen=True)
class ShownUnit:
    """How one parameter is shown and typed.

    `factor` turns a stored number into one in `name`; of a size on several axes, only the last.
    `spacings` are the metres between traces on each spatial axis, where they are known.
    """

    info: ParameterInfo
    name: str
    factor: float = 1
    spacings: tuple[float | None, ...] = ()

    @classmethod
    def of(cls, info: ParameterInfo, step: Step, gather: Gather | None) -> "ShownUnit":
        """Return the unit for a parameter of a step that is given this gather."""
        # The times of a synthesis are those of its output, whatever its input is.
        unit = None if isinstance(step.declaration, Synthesis) else info.unit_in_depth
        if gather and gather.domain == "depth" and unit:
            # A slider for a length spans as many samples as it usually does in time.
            scale, usual = gather.dt / _USUAL_DT, info.usual
            info = replace(info, unit=unit, usual=usual and (usual[0] * scale, usual[1] * scale))
        if info.unit == PER_METRE:
            return cls(info, "cycles/km", 1000)
        if info.is_in_seconds:
            return cls(info, f"m{info.unit}", 1000)
        if gather is None or info.unit not in (_SIZES, _LENGTH):
            return cls(info, info.unit)
        spacings = tuple(axis.spacing_m for axis in gather.axes)
        if info.lateral_when and step.values[info.lateral_when[0]] == info.lateral_when[1]:
            known = [each for each in spacings if each]
            is_known = len(known) == len(spacings) > 0
            return cls(info, "m", min(known)) if is_known else cls(info, "traces")
        if gather.domain == "depth":
            return cls(info, "m", gather.dt, spacings)
        return cls(info, "ms", 1000 * gather.dt, spacings)

    @property
    def counts_samples(self) -> bool:
        return self.info.unit in (_SIZES, _LENGTH) and self.name != self.info.unit

    @property
    def heading(self) -> str:
        """The unit as it stands in a caption."""
        if self.info.kind == "rows" and self.info.is_in_seconds:
            return f"offset m:{self.name}"
        is_sizes = self.counts_samples and self.info.unit == _SIZES
        return f"tr × {self.name}" if is_sizes else self.name

    @property
    def refusal(self) -> str:
        """What to say of a value that the parameter does not take, with its limits as shown."""
        info, (low, high) = self.info, self.info.limits or (0, 0)
        if info.unit == _SIZES:
            return (
                f"That is not a valid {info.label}. Give traces on each axis and then a length in "
                f"{self.name}, of at least {low:g} × {low * self.factor:g}."
            )
        limits = info.limits and (low * self.factor, high * self.factor)
        kind = "number" if info.kind == "integer" else info.kind
        shown = replace(info, unit=self.name, limits=limits, kind=kind, nullable=False, expects="")
        return f"That is not a valid {info.label}. Give {shown.accepts}."

    def shown(self, value: Any) -> Any:
        """Return a stored value in this unit."""
        if self.info.kind == "rows" and value:
            return [(place, self.factor * time) for place, time in value]
        if self.counts_samples and isinstance(value, list | tuple):
            return [*value[:-1], self.shown(value[-1])]
        if self.info.kind == "numbers" and isinstance(value, list | tuple):
            return [self.shown(each) for each in value]
        if self.factor == 1 or not isinstance(value, int | float):
            return value
        is_rough = self.counts_samples and self.info.kind == "number"
        return float(f"{value * self.factor:.{4 if is_rough else 10}g}")

    def text(self, value: Any) -> str:
        """Return a value that is neither None nor a file, as its field shows it."""
        value = self.shown(value)
        if self.info.kind == "regions":
            return "; ".join(map(format_value, value))
        if self.info.kind == "rows":
            return ", ".join(f"{place:.10g}:{time:.10g}" for place, time in value)
        if isinstance(value, list | tuple):
            return (" × " if self.info.kind == "integers" else ", ").join(map(format_value, value))
        return format_value(value)

    def equivalent(self, value: Any) -> str:
        """Return a sentence that gives a size in the other units in which it can be typed."""
        if not self.counts_samples or not isinstance(value, int | float | list | tuple):
            return ""
        if isinstance(value, int | float):
            is_period = self.name == "ms" and self.info.kind == "number"
            hertz = f", or {1000 / (value * self.factor):.3g} Hz" if is_period else ""
            return f"Now {value:.4g} samples{hertz}."
        pairs = zip(value[:-1], self.spacings, strict=False)
        widths = [f"{n * metres:.4g} m" if metres else f"{n} traces" for n, metres in pairs]
        return f"Now {' × '.join([*widths, f'{value[-1]} samples'])}."

    def stored(self, typed: str) -> Any:
        """Return what is to be stored. Text that is no quantity is left for the step to check."""
        if self.counts_samples:
            return self._counts(typed)
        try:
            if self.factor != 1 and self.info.kind == "rows":
                rows = self.info.normalize(typed) or ()
                return [(float(place), float(time) / self.factor) for place, time in rows]
            if self.factor != 1 and self.info.kind == "numbers":
                values = self.info.normalize(typed)
                return (
                    [float(each) / self.factor for each in values]
                    if isinstance(values, list)
                    else typed
                )
            return float(typed) / self.factor if self.factor != 1 else typed
        except ValueError:
            return typed

    def _counts(self, typed: str) -> Any:
        found = _QUANTITY.findall(typed.lower())
        if not found or _QUANTITY.sub("", typed.lower()).strip(" ,x×*()[]"):
            return typed
        *widths, (number, unit) = found
        if widths and self.info.kind != "integers":
            return typed
        length = self._samples(float(number), unit)
        if self.info.kind == "number":
            return length
        counts = [self._traces(axis, float(n), unit) for axis, (n, unit) in enumerate(widths)]
        counts = [round(min(count, 2**62)) for count in (*counts, length)]
        return counts if self.info.kind == "integers" else counts[0]

    def _samples(self, number: float, unit: str) -> float:
        per_sample = {"": self.factor, self.name: self.factor, "samples": 1}
        if self.name == "ms":
            per_sample["s"] = self.factor / 1000
            if unit == "hz" and number:
                return 1000 / (number * self.factor)
        if unit not in per_sample:
            raise ParameterError(
                f"“{self.info.label}” takes no {unit:.20} there. Give {self.name}."
            )
        return number / per_sample[unit]

    def _traces(self, axis: int, number: float, unit: str) -> float:
        if unit in ("", "tr", "traces"):
            return number
        if unit == "m" and (metres := dict(enumerate(self.spacings)).get(axis)):
            return number / metres
        cause = "The trace spacing is not known" if unit == "m" else f"A width takes no {unit:.20}"
        raise ParameterError(f"{cause}. Give the width of “{self.info.label}” in traces.")


def describe_settings(step: Step, gather: Gather | None) -> str:
    """Return the settings that the flow list shows, in the form's labels and units."""
    infos, parts = step.parameter_infos, []
    notable, first = step.notable_values, next(iter(infos), "")
    is_drawn = any(
        infos[key].tools and infos[key].kind == "rows" for key in notable if notable[key]
    )
    for key, value in notable.items():
        if is_drawn and key == first and value == infos[key].default:
            continue  # What was drawn takes its place.
        info, unit = infos[key], ShownUnit.of(infos[key], step, gather)
        if value is None or info.kind in ("file", "marks", "text"):
            text = info.none_means if value is None else format_value(value)
        elif info.kind == "switch":
            text = "" if value else "off"
        elif info.kind == "rows":
            text = f"({counted(len(value), 'point')})"
        else:
            is_quantity = not isinstance(value, str) and unit.name != _SIZES
            text = f"{unit.text(value)} {unit.name if is_quantity else ''}".strip()
        parts.append(f"{info.label} {text}".rstrip())
    return ", ".join([*parts, *step.scope])
