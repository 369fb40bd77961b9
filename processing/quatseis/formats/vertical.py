"""A file's vertical axis: whether it is time or depth, its step and where it starts."""

import math
import re
from dataclasses import replace

import numpy as np

from quatseis.data.gather import Domain
from quatseis.data.rounding import significant
from quatseis.data.units import FOOT_M
from quatseis.formats.notices import Notices
from quatseis.formats.options import ReadOptions
from quatseis.formats.segy.binary import FEET_CODE
from quatseis.formats.segy.recording_times import (
    TIME_UNITS,
    WordUnits,
    find_interval,
    find_start_times,
)
from quatseis.formats.segy.sampling import differing_intervals
from quatseis.formats.segy.trace_file import TraceFile

DEPTH_CODES = {"segy": 25, "su": 130}
"""The trace identification code of depth data, in each container."""

# An interval word up to this counts whole metres or feet, and a larger one thousandths.
_LARGEST_WHOLE_STEP = 100
_STATED_STEP = r"\W{0,30}?(?P<step>\d+(?:\.\d*)?|\.\d+) ?(?P<unit>m|ft|met[er]+s?|feet)\b"
_STEP_WORDING = re.compile(
    r"(?:sampl\w+ (?:interval|rate|step)|depth\W?(?:step|sampl\w*|increment))" + _STATED_STEP,
    re.IGNORECASE,
)
_FEET_WORDING = re.compile(r"(vertical|z|depth)\W?(axis|units?)\W{1,8}(feet|ft)\b", re.IGNORECASE)
_DEPTH_WORDING = re.compile(
    r"domain\W{0,8}depth|depth\W?domain|(vertical|z)\W?(axis|units?)\W{1,8}(depth|met[er]+s|feet)"
    r"|sampl\w+ (interval|rate|step)\W{0,30}[\d.]+ ?(m|ft|met[er]+s?|feet)\b",
    re.IGNORECASE,
)
_DEPTH_HINT = re.compile(
    r"\bp(re)?sdm\b|depth\W?(migrat|convert|imag|step|sampl|increment)\w*", re.IGNORECASE
)
_TIME_WORDING = re.compile(
    r"domain\W{0,8}time|time\W?domain|\b(to|in) time\b|\btwt\b", re.IGNORECASE
)
_TIME_UNIT = re.compile(r"(\d|\b)(ms|msec|milliseconds?)\b", re.IGNORECASE)


def with_unit(value: float, domain: Domain) -> str:
    """Return seconds or metres as people say them: "4 ms" or "12.5 m"."""
    return f"{value:g} m" if domain == "depth" else f"{1e3 * value:g} ms"


def sign_of_depth(file: TraceFile) -> str | None:
    """Return what in another program's file shows that its samples lie in depth, if anything."""
    code = DEPTH_CODES[file.container]
    if np.mean(file.headers.values("trid") == code) > 0.5:
        return f"trace identification code {code}"
    text = file.text
    found = _DEPTH_WORDING.search(text)
    # A depth migration is often delivered in time.
    if not found and not _TIME_UNIT.search(text):
        found = _DEPTH_HINT.search(text)
    if found is None or _TIME_WORDING.search(text):
        return None
    return f'"{" ".join(found[0].split())}" in the text header'


def with_vertical_axis(file: TraceFile, options: ReadOptions, notices: Notices) -> TraceFile:
    """Return the file with its domain, its sample interval and the start of each trace."""
    # The wording of older attribute files says nothing of the domain.
    stated = file.contents if file.contents and file.contents.is_stated else None
    sign = None if options.domain or stated else sign_of_depth(file)
    domain = options.domain or (stated.domain if stated else "depth" if sign else "time")
    if sign:
        notices.tell(
            f"The samples were taken to lie in depth, by {sign}. Set domain=time if they do not."
        )
    if stated and stated.domain != domain:
        file = replace(file, contents=replace(stated, domain=domain, step=None, start=None))
    file = (_in_depth if domain == "depth" else _in_time)(file, options, notices)
    start = file.contents.start if file.contents and options.start_time is None else None
    if start is None:
        return file
    # The delay words hold it rounded, or hold nothing if it is too large for them.
    is_near = (np.abs(file.start_times - start) < file.word_units.delay) | ~file.start_times.any()
    return replace(file, start_times=np.where(is_near, start, file.start_times))


def _in_time(file: TraceFile, options: ReadOptions, notices: Notices) -> TraceFile:
    binary, headers, given = file.binary, file.headers, options.dt
    if given and given >= 0.25:
        notices.tell(f"dt={given:g} is in seconds; for milliseconds, divide it by 1000.")
    intervals = None if given else differing_intervals(binary, headers, notices)
    # Where each trace has its own, no header's interval overrules another's.
    about_interval = notices if intervals is None else Notices()
    return replace(
        file,
        intervals=intervals,
        dt=given or find_interval(binary, headers, about_interval),
        start_times=find_start_times(binary, headers, options, notices),
    )


def _in_depth(file: TraceFile, options: ReadOptions, notices: Notices) -> TraceFile:
    binary, headers, stated = file.binary, file.headers, file.contents
    word = round(1e6 * (find_interval(binary, headers, Notices()) or 0), 9)
    first = 0.0
    if stated and stated.step:
        metres, step = FOOT_M if stated.in_feet else 1.0, stated.step
    else:
        metres = _metres_per_unit(file, options)
        step = metres * _find_step(file, word, metres, Notices() if options.dt else notices)
        first = _su_word(file, "f1") if _su_word(file, "d1") > 0 else 0.0
    units = WordUnits.of_depth(options.dt or step, metres)
    if word and not options.dt and _is_power_of_ten(word * metres / step):
        units = units._replace(interval=step / word)
    starts = find_start_times(binary, headers, options, notices)
    if options.start_time is None:
        starts = np.round(starts * units.delay / TIME_UNITS.delay, 9)
        starts = np.full(len(headers), first * metres) if first else starts
    return replace(
        file, domain="depth", dt=options.dt or step or None, start_times=starts, word_units=units
    )


def _metres_per_unit(file: TraceFile, options: ReadOptions) -> float:
    """Depths are in the unit that the text header gives them, or else in that of all lengths."""
    if worded := _STEP_WORDING.search(file.text):
        in_feet = worded["unit"].lower().startswith("f")
    elif options.length_unit:
        in_feet = options.length_unit == "ft"
    else:
        is_coded = file.binary is not None and file.binary["measurement system"] == FEET_CODE
        in_feet = is_coded or bool(_FEET_WORDING.search(file.text))
    return FOOT_M if in_feet else 1.0


def _find_step(file: TraceFile, word: float, metres: float, notices: Notices) -> float:
    """Return the depth step in the file's unit, or 0 if nothing gives it."""
    unit, whole = ("m", "metres") if metres == 1 else ("ft", "feet")
    worded = _STEP_WORDING.search(file.text)
    in_text, tell = float(worded["step"]) if worded else 0.0, notices.tell
    if (step := _su_word(file, "d1")) > 0:
        source = "the word d1"
    elif in_text and (not word or _is_power_of_ten(word / in_text)):
        step, source = in_text, "the text header"
    elif word:
        is_whole = word <= _LARGEST_WHOLE_STEP
        step = word if is_whole else word / 1000
        source = f"the interval word's {word:g} as {whole if is_whole else f'{whole} × 1000'}"
        if in_text:
            source, tell = f"{source}, though the text header says {in_text:g}", notices.doubt
    else:
        notices.doubt("No header states the depth step. Set dt in metres.")
        return 0.0
    converted = f" ({step * metres:g} m)" if metres != 1 else ""
    tell(
        f"The depth step was taken as {step:g} {unit}{converted}, from {source}. Set dt in metres "
        "if that is wrong."
    )
    return step


def _su_word(file: TraceFile, name: str) -> float:
    """Seismic Unix has floats for the depth step and start, unless the bytes came from SEG-Y."""
    value = file.headers.values(name, np.zeros(1, np.int64))[0] if file.container == "su" else 0
    return significant(value, 7) if 1e-7 < abs(value) < 1e7 else 0.0


def _is_power_of_ten(ratio: float) -> bool:
    return math.isclose(ratio, 10 ** round(math.log10(ratio)))
