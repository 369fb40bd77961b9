"""The jobs that people come for. The empty window and the File menu offer them in this order."""

from dataclasses import dataclass

from quatseis.data.data_kinds import DataKind


@dataclass(frozen=True)
class Start:
    """How a workflow begins on data of these `kinds`, and the `advice` on what to do first.

    The flow is a shipped `preset`, or new steps of the `methods`. `tool` is taken in hand.
    """

    kinds: tuple[DataKind, ...]
    advice: str
    methods: tuple[str, ...] = ()
    preset: str = ""
    tool: str = ""


@dataclass(frozen=True)
class Workflow:
    """`name` is also that of its picture among the resources, and `page` is its guide.

    It `takes` the user's files, or opens an `example`, which is the demo if it has no name. The
    first of its `starts` that suits the data is used, but an example keeps a flow of its own,
    and may have `example_advice`.
    """

    name: str
    title: str
    summary: str
    takes: str
    example: str
    page: str
    starts: tuple[Start, ...]
    example_advice: str = ""


_JUDGE = "Events in the difference are lost signal. Ctrl+E exports every gather."
_THEN_STACK = "Then choose Interpret > Pick velocities."

WORKFLOWS = (
    Workflow(
        "denoise",
        "Denoise multicomponent gathers",
        "Filter the components together, with quaternion SSA or f-x deconvolution.",
        "gathers, in one file or one for each component",
        "",
        "tutorial",
        (
            Start(
                ("components",),
                f"Move the rank slider, or swap the step for another filter. {_JUDGE}",
                ("qssa",),
            ),
            Start(("gather",), f"These data have one component. {_JUDGE}", ("denoise",)),
            Start(("stack", "cube"), "These data are stacked.", ("clean-stack",)),
        ),
    ),
    Workflow(
        "deblend",
        "Deblend simultaneous shots",
        "Separate overlapping sources, from the records and their firing times.",
        "blended records",
        "blended",
        "deblend-shots",
        (
            Start(
                ("gather",),
                "With the right firing times, events line up in the first panel. Blending has "
                "the misfit, the times and the residual. Ctrl+E exports every gather.",
                ("deblend",),
            ),
        ),
    ),
    Workflow(
        "attributes",
        "Extract attributes",
        "See faults, channels and dips in monogenic amplitude, phase and coherence.",
        "a stacked line or cube",
        "cube",
        "extract-attributes",
        (
            Start(
                ("cube", "stack", "gather"),
                "Choose an attribute over the panels (N), and set the scale with the wavelength. "
                "Ctrl+E exports a file for each attribute.",
                ("monogenic",),
            ),
        ),
    ),
    Workflow(
        "land",
        "Process a land line",
        "Take field records through statics, ground roll and velocities to PP and PS images.",
        "the shots of a land line",
        "land",
        "land-tutorial",
        (
            Start(
                ("unplaced",),
                "These shots have no geometry, so set that up first. Keep the result (P), view it "
                "under Data, and add the steps that the picker suggests.",
                ("geometry",),
            ),
            Start(
                ("components",),
                f"Click each step to see what it does. {_THEN_STACK}",
                preset="land-line",
            ),
            Start(
                ("gather",),
                f"Check the geometry (Ctrl+P), and add statics and deconvolution. {_THEN_STACK}",
                ("edit-traces", "remove-ground-roll", "gain"),
            ),
        ),
    ),
    Workflow(
        "horizon",
        "Map a horizon",
        "Tie a well, track an event from one click, and map its time and amplitude.",
        "a stacked line or cube",
        "well",
        "map-a-horizon",
        (
            Start(
                ("cube", "stack"),
                "Click an event on a section to track it. Q erases, Shift+F flattens and Shift+H "
                "opens the map. Interpret has the wells and the export.",
                tool="seed",
            ),
        ),
    ),
    Workflow(
        "model",
        "Model and invert",
        "Shoot through a velocity model, recover it from the shots, and image in depth.",
        "a velocity model",
        "inversion",
        "model-and-invert",
        (
            Start(
                ("model",),
                "Wavefield plays the shot in view. Keep the result (P) to have every shot as a "
                "data set, which can then be inverted or migrated.",
                ("model-shots",),
            ),
        ),
        "Wavefield plays the shot in view. Go on to 2 Invert and 3 Migrate, on the left.",
    ),
)
