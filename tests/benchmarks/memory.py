"""Each method's peak of memory, in gathers, against what it declares. Name methods to try those.

A declaration must not pass the peak, or what fits would be refused. Nor may it fall far short, or
a container would end a run that was let through.
"""

import sys
import tracemalloc

import quatseis

from measure import report  # isort: skip (it finds the support modules)
from cases import case_for
from quatseis.engine.steps.memory import needed_bytes
from quatseis.framework.registry import all_methods

SAMPLES, LENGTH = 1_200_000, 500


def measured(name, traces, components):
    """The peak and the declared need, in bytes."""
    method, (gather, settings) = all_methods()[name], case_for(name, traces, LENGTH, components)
    settings |= {"iterations": 2} if "iterations" in method.parameter_infos else {}
    tracemalloc.start()
    try:
        quatseis.apply(name, gather, jobs=1, **settings)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    inputs = {*method.inputs, *method.array_names}
    given = {key: value for key, value in settings.items() if key not in inputs}
    given |= {"picks": "auto"} if "picks" in settings else {}
    return peak, needed_bytes(gather, method, method.check(given))


if __name__ == "__main__":
    for name in sys.argv[1:] or all_methods():
        measured(name, 20, 3)  # Imports and compiles what it needs.
        traces = SAMPLES // (3 * LENGTH)
        try:
            (small, _), (peak, declared) = (measured(name, n, 3) for n in (traces, 2 * traces))
        except quatseis.QuatseisError as refusal:
            print(f"     {name} is not measured, as its case does not grow this far: {refusal}")
            continue
        # The difference leaves out what does not grow with the gather.
        growth, declared = (peak - small) / (4 * SAMPLES), declared / (8 * SAMPLES)
        text = f"peaks at {growth:.1f} gathers, and declares {declared:.1f}"
        met = growth / 2 - 1 <= declared <= max(1, peak / (8 * SAMPLES))
        report(name, text, "no more than the peak, and about half of it or more", met)
