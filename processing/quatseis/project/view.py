"""What is being looked at, and how. A project stores it, so a figure can be made again."""

from typing import Annotated, Any, Literal

from pydantic import Field

from quatseis.data.horizon import Event
from quatseis.formats.options import Options
from quatseis.horizons.extraction import Statistic
from quatseis.project.recipe import Stored

Mode = Literal["density", "wiggle", "area", "overlay"]
Colours = Literal[
    "grey",
    "red-white-blue",
    "brown-white-teal",
    "red-white-black",
    "yellow-red-white-blue-cyan",
    "coolwarm",
    "viridis",
    "cividis",
    "magma",
    "plasma",
    "hot",
    "amber-red",
    "turbo",
    "terrain",
    "wheel",
    "twilight",
]
DisplayGain = Literal["auto", "none", "agc", "t-power", "balance"]
Comparison = Literal["side", "flip", "wipe"]
Side = Literal["before", "after", "difference"]
Planes = Literal["all", "slice", "inline", "crossline", "path", "pair"]
Cut = Literal["slice", "inline", "crossline", "path"]
Viewer = Literal[
    "gather",
    "spectrum",
    "fk",
    "hodogram",
    "singular",
    "leakage",
    "fidelity",
    "traces",
    "headers",
    "firing",
    "convergence",
    "residual",
    "planning",
    "fold",
    "removal",
    "scores",
    "weights",
    "trace-weights",
    "coverage",
    "pp-ps",
    "warped",
    "interleaved",
    "vp-vs",
    "vp-vs-scan",
    "correlation",
    "warp-cost",
    "well-tie",
    "radon",
    "wavefield",
    "inversion",
    "inversion-fit",
    "stations",
    "autocorrelation",
    "corridor",
    "time-depth",
    "orientation",
    "ghost",
    "splitting",
    "survey-map",
    "stacking-chart",
    "cmp-fold",
]
Overlay = Literal["edges", "corners", "dips", "rim"]
Clear = Literal["auto", "nulls", "weak", "below", "above"]
Span = tuple[float, float]
Window = tuple[Span, Span]
Metres = Annotated[float, Field(ge=1e-3, le=1e5)]

MOST_LAYERS = 6


class FigureOptions(Options):
    viewer: Viewer = "gather"
    width: float = Field(default=240, ge=40, le=1200, description="mm")
    height: float = Field(default=140, ge=30, le=1200, description="mm")
    dpi: int = Field(default=200, ge=30, le=1200)


class AttributeView(Stored):
    """`name` None shows the step's first, and it may name a colour blend. Below an `opacity`
    of 1 the seismic shows through."""

    name: str | None = None
    opacity: float = Field(default=1.0, ge=0, le=1)
    overlays: tuple[Overlay, ...] = ("rim",)


class ColourScale(Stored):
    """The range and map that the user chose for one scale. Whatever is None is automatic.

    The ends of a range of amplitudes are those at a gain of 0 dB.
    """

    low: float | None = Field(default=None, ge=-1e45, le=1e45)
    high: float | None = Field(default=None, ge=-1e45, le=1e45)
    colours: Colours | None = None
    reversed: bool = False


class Layer(Stored):
    """A data set, or with None the live flow, that is drawn over the panels.

    `attribute` chooses among those that it gives. It is `clear` at its nulls, and may also be so
    where it is weak, or below or above the `threshold`. "auto" is weak for a fraction such as
    coherence. With no `opacity`, it is half transparent unless it leaves most of the panel clear.
    """

    data_set: str | None = None
    attribute: str | None = None
    is_shown: bool = True
    opacity: float | None = Field(default=None, ge=0, le=1)
    clear: Clear = "auto"
    threshold: float = Field(default=0.0, ge=-1e38, le=1e38)
    scale: ColourScale = Field(default_factory=ColourScale)

    @property
    def source(self) -> tuple[str | None, str | None]:
        """What it shows, apart from how."""
        return self.data_set, self.attribute


class MapChoice(Stored):
    """What the map of the chosen horizon shows. Lengths are in seconds or metres.

    It is `of` the horizon itself, of the seismic in view, or of the method or the data set that
    `source` names. Data are read `where` it says: `shift` below the horizon, in a `window` around
    it, between it and the `base`, or on the slice a `share` of the way there. Contours lie an
    `interval` apart, in ms or metres.
    """

    of: Literal["vertical", "confidence", "thickness", "seismic", "method", "data set"] = "vertical"
    source: str | None = None
    attribute: str | None = None
    where: Literal["on", "window", "between", "slice"] = "on"
    shift: float = 0.0
    window: Span | None = None
    statistic: Statistic = "rms"
    base: str | None = None
    share: float = Field(default=0.5, ge=0, le=1)
    contours: bool = True
    interval: float | None = Field(default=None, gt=0)

    @property
    def reads_data(self) -> bool:
        return self.of in ("seismic", "method", "data set")


class HorizonView(Stored):
    """The names of the horizon in hand, of those not drawn, and of the one that lies `flat`.

    The others are the settings of the window's tracker, and of its filling and smoothing.
    """

    chosen: str | None = None
    hidden: tuple[str, ...] = ()
    flat: str | None = None
    map: MapChoice = Field(default_factory=MapChoice)
    event: Event | None = None
    least: float = Field(default=0.6, ge=0, lt=1)
    window: float | None = Field(default=None, gt=0)
    jump: float | None = Field(default=None, gt=0)
    widest: int | None = Field(default=20, ge=1)
    smoothing: float = Field(default=1.5, ge=0, le=20)


class VelocityView(Stored):
    """The set of velocity picks in hand, and how the velocity tool scans.

    `stride` is the midpoints in one step, and `supergather` those that are summed; None is
    automatic. `scan` has parameters of `semblance`, for when the flow has no such step.
    """

    chosen: str | None = None
    stride: int | None = Field(default=None, ge=1)
    supergather: int | None = Field(default=None, ge=1, le=99)
    scan: dict[str, Any] = Field(default_factory=dict)


class View(Stored):
    """Axes are numbered as in regions. Zoom is in trace positions from 0 and in seconds.

    `before` and `after` name data sets; None means the input and the live flow. `step` shows one
    step of that flow in place of all. `gathers` is how many stand side by side; "auto" is one,
    or all if each comes to one trace. `position` is where
    the sections of a cube cross, with the time sample last. `pair` gives the axes across and
    down, if `planes` is "pair".

    `path` has the corners of an arbitrary line, each an inline and a crossline number. Of several
    cuts through a cube, the `large` one takes most of the room. `bin_size` is the distance between
    neighbouring inlines and that between crosslines, in place of what the coordinates give.
    """

    gather: int = Field(default=0, ge=0)
    gathers: Annotated[int, Field(ge=1)] | Literal["auto", "all"] = "auto"
    step: int | None = Field(default=None, ge=0)
    component: int = Field(default=0, ge=0)
    all_components: bool = False
    mode: Mode = "density"
    colours: Colours = "grey"
    colour_scales: dict[str, ColourScale] = Field(default_factory=dict)  # By what they colour.
    excursion: float = Field(default=1.5, ge=0.1, le=20)
    display_gain: DisplayGain = "auto"
    agc_length: float | None = Field(default=None, gt=0, le=1e6)
    t_power: float = Field(default=2.0, ge=0, le=6)
    clip_percentile: float = Field(default=99.0, ge=50, le=100)
    locked_clips: tuple[float, ...] | None = None
    gain_db: float = Field(default=0.0, ge=-120, le=120)
    difference_db: float = Field(default=0.0, ge=0, le=120)
    reversed_polarity: bool = False
    comparison: Comparison = "side"
    side: Side = "after"
    leakage_overlay: bool = False
    wipe: float = Field(default=0.5, ge=0, le=1)
    before: str | None = None
    after: str | None = None
    layers: tuple[Layer, ...] = Field(default=(), max_length=MOST_LAYERS)  # The lowest first.
    planes: Planes = "all"
    pair: tuple[int, int] = (0, -1)
    position: tuple[int, ...] = ()
    increment: int = Field(default=1, ge=1)  # The lines or samples in one step through a cube.
    path: tuple[tuple[float, float], ...] = ()
    large: Cut | None = None
    north_up: bool = False
    bin_size: tuple[Metres, Metres] | None = None
    map_window: Window | None = None  # The part of a map's page that `zoom` was made to cover.
    zoom: dict[int, Span] = Field(default_factory=dict)
    # Of a panel on other axes than the gather's, along those that the two do not share.
    unlinked_zoom: dict[int, Span] = Field(default_factory=dict)
    region: str | None = None
    well: str | None = None  # The one whose tie is on show.
    horizon: HorizonView = Field(default_factory=HorizonView)
    velocity: VelocityView = Field(default_factory=VelocityView)
    quaternion_spectra: bool = False
    header_word: str | None = None
    attribute: AttributeView = Field(default_factory=AttributeView)
    figure: FigureOptions = Field(default_factory=FigureOptions)

    @property
    def layer_sources(self) -> list[tuple[str | None, str | None]]:
        return [layer.source for layer in self.layers]

    def layers_with(self, place: int, **changes: Any) -> tuple[Layer, ...]:
        """Return the layers, with these changes to one of them."""
        return (*self.layers[:place], self.layers[place].but(**changes), *self.layers[place + 1 :])

    def alone_over_before(self, layer: Layer, is_on: bool) -> dict[str, Any]:
        """Return the change that shows one panel, Before, under a layer, or that undoes this."""
        others = tuple(each for each in self.layers if each.source != layer.source)
        if not is_on:
            return {"layers": others, "comparison": "side", "side": "after"}
        return {
            "layers": (*others[: MOST_LAYERS - 1], layer),
            "comparison": "flip",
            "side": "before",
        }
