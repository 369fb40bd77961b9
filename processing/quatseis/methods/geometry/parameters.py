"""The settings of the geometry step."""

from typing import Any, Literal

from quatseis.framework.marks import ConeTool
from quatseis.framework.parameters import Parameters, parameter, sheet_parameter

_FAR = 1e8
_ARRIVAL = ConeTool("first arrival", distances="distance", times="expected")


def _stations(default: Any, help: str, advanced: bool = False) -> Any:
    """A station number is typed, and has no slider."""
    field = parameter(default, help, limits=(-_FAR, _FAR), advanced=advanced)
    field.json_schema_extra["usual"] = None
    return field


def _columns(of: str) -> Any:
    help = f"What each column of the {of}' table holds, with - for one to skip."
    expects = "some of station, x, y, z, depth, uphole, record and first"
    return parameter("auto", help, kind="text", expects=expects, advanced=True)


def _file(help: str) -> Any:
    return parameter(None, help, kind="file", none_means="none")


class GeometryParameters(Parameters):
    spread: Literal["auto", "fixed", "rolling", "end-on", "trailing", "split", "sps", "headers"] = (
        parameter(
            "auto",
            "Where the channels lie. end-on is ahead of the source and trailing behind it. headers "
            "keeps the coordinates as they are. auto is sps with relations, fixed with an interval "
            "or receivers, and else headers.",
        )
    )
    velocity: float | None = parameter(
        1500.0,
        "Of the expected first arrival, which is drawn over the gather. It changes no header.",
        unit="m/s",
        limits=(10, 30_000),
        usual=(100, 7000),
        logarithmic=True,
        none_means="not drawn",
        tools=(_ARRIVAL,),
    )
    interval: float | None = parameter(
        None,
        "The distance between stations, where no table gives their positions.",
        unit="m",
        limits=(1e-3, 1e5),
        usual=(0.5, 100),
        logarithmic=True,
        none_means="from table",
    )
    first_station: float | Literal["auto"] = _stations(
        "auto",
        "The station of the first channel at the first shot, in a fixed or rolling spread. auto "
        "is the lowest in the receivers' table, or 1.",
    )
    first_shot: float | Literal["auto"] = _stations(
        "auto",
        "The station of the first source, such as 36 or 36.5. auto goes by the shot points in the "
        "headers (ep).",
    )
    shot_step: float | Literal["auto"] = _stations(
        "auto", "The stations by which the source moves from one record to the next."
    )
    receivers: str | None = _file("A table of receiver stations and positions, or an SPS R file.")
    sources: str | None = _file("A table of shot points and positions, or an SPS S file.")
    relations: str | None = _file("An SPS X file, which says what each channel recorded.")
    near: float | Literal["auto"] = _stations(
        "auto",
        "Stations from the source to the nearest channel, in an end-on, trailing or split spread. "
        "auto is the next whole station.",
        advanced=True,
    )
    behind: int | Literal["auto"] = _stations(
        "auto", "The channels of a split spread on its lower stations. auto is half.", True
    )
    roll: float | Literal["auto"] = _stations(
        "auto", "The stations by which a rolling spread moves. auto follows the source.", True
    )
    reversed: bool = parameter(False, "The first channel is on the highest station.", advanced=True)
    shot_points: Literal["regular"] | str = parameter(
        "regular",
        "The station of each record's source, where they do not move evenly.",
        kind="text",
        expects="a header word (ep), a list (1-9/2, 12, 15.5)",
        advanced=True,
    )
    depth: float | None = parameter(
        None,
        "The depth of every source that no table gives one for.",
        unit="m",
        limits=(0, 1e4),
        usual=(0, 50),
        none_means="as it is",
        advanced=True,
    )
    origin: tuple[float, ...] = parameter(
        (0.0, 0.0),
        "x and y of station 1, where no table gives them.",
        unit="m",
        limits=(-_FAR, _FAR),
        advanced=True,
    )
    azimuth: float = parameter(
        90.0,
        "The direction of rising stations, clockwise from north, where no table gives it.",
        unit="°",
        limits=(-360, 360),
        usual=(0, 360),
        advanced=True,
    )
    cmp_interval: float | Literal["auto"] = parameter(
        "auto",
        "The distance between CMPs. auto is half that between receivers.",
        unit="m",
        limits=(1e-3, 1e5),
        usual=(0.25, 100),
        logarithmic=True,
        advanced=True,
        title="CMP interval",
    )
    first_cmp: int | Literal["auto"] = _stations(
        "auto", "The number of the first CMP. auto is 1, or with headers their lowest.", True
    )
    line: Literal["auto", "straight", "crooked"] = parameter(
        "auto",
        "The line along which CMPs are counted. A crooked one follows the midpoints.",
        advanced=True,
    )
    record_word: str = parameter(
        "auto",
        "The header word that numbers the records. auto is fldr, or ep if only that varies.",
        kind="text",
        expects="a header word",
        advanced=True,
    )
    channel_word: str = parameter(
        "auto",
        "The header word that numbers the channels. auto is tracf if it does, and else the order "
        "of the traces.",
        kind="text",
        expects="a header word, order",
        advanced=True,
    )
    table_unit: Literal["auto", "m", "ft"] = parameter(
        "auto",
        "Of lengths in tables whose column names state none. auto is the unit of the headers, or "
        "what an SPS file states.",
        advanced=True,
    )
    receiver_columns: str = _columns("receivers")
    source_columns: str = _columns("sources")
    receiver_sheet: str = sheet_parameter()
    source_sheet: str = sheet_parameter()

    @property
    def kind(self) -> str:
        """The spread, with "auto" settled."""
        if self.spread != "auto":
            return self.spread
        is_described = self.interval or self.receivers or self.sources
        return "sps" if self.relations else "fixed" if is_described else "headers"
