"""A horizon: the time or depth of one event, by the header numbers of its traces."""

import base64
import hashlib
import json
import math
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np
from pydantic_core import core_schema

from quatseis.data.arrays import Floats, Indices, Numbers, Samples
from quatseis.data.coordinates import trace_values
from quatseis.data.gather import Domain, Gather
from quatseis.data.tiled_array import TiledArray
from quatseis.errors import ParameterError

Event = Literal["peak", "trough", "rising", "falling"]
"""A zero crossing is rising if the trace goes from negative to positive with time."""
Place = tuple[float, ...]
"""The number of a trace in each of a horizon's words."""
Pick = tuple[float, ...]
"""A place, and then seconds or metres down."""

NO_NODE = -1
CUBE_WORDS = ("iline", "xline")
MOST_NODES = 50_000_000
_FORMAT, _VERSION = "quatseis-horizon", 1
_LAYER_TYPES = ("<f4", "<f2", "<i4")
_DECIMALS = 6


@dataclass(frozen=True, eq=False, repr=False)
class Horizon:
    """An immutable surface on the nodes of a grid, or a curve on those of a line.

    `words` are the header words that number the nodes, and `numbers` their rising values. So it
    fits any data with those words, however sorted. `colour` is empty, or as in "#ffaa00".
    """

    name: str
    words: tuple[str, ...]
    numbers: tuple[Floats, ...]
    domain: Domain
    _layers: tuple[TiledArray, ...]
    event: Event | None = None
    seeds: tuple[Pick, ...] = ()
    colour: str = field(default="", kw_only=True)

    @classmethod
    def empty(cls, name: str, gather: Gather, event: Event | None = None) -> "Horizon":
        """Return one with a node for each trace of a line or cube, and no points."""
        words = _numbering(gather)
        nowhere = cls(name, words, (np.zeros(0),) * len(words), gather.domain, (), event)
        return nowhere.covering(gather)

    @classmethod
    def of(cls, name: str, gather: Gather, vertical: Numbers) -> "Horizon":
        """Return one with these seconds or metres on the gather's traces. NaN is no point."""
        horizon = cls.empty(name, gather)
        values = np.full(horizon.shape, np.nan, np.float32)
        values.flat[horizon.nodes_of(gather)] = vertical
        return horizon.with_points(values, np.ones(horizon.shape), horizon.parents)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.numbers))

    @property
    def vertical(self) -> Samples:
        """Seconds or metres down at each node, and NaN where it has no point."""
        return self._layers[0].whole

    @property
    def confidence(self) -> Numbers:
        """The tracker's correlation. It is 1 where drawn or imported, and 0 where filled in."""
        return self._layers[1].whole

    @property
    def parents(self) -> Numbers:
        """The flat index of the node that each point was tracked from, or NO_NODE."""
        return self._layers[2].whole

    @cached_property
    def point_count(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.vertical)))

    @cached_property
    def median(self) -> float:
        """The seconds or metres of its middle point. It must have some."""
        return float(np.nanmedian(self.vertical))

    @cached_property
    def digest(self) -> str:
        """Stands for all of it but its name and colour."""
        layers = b"".join(layer.digest for layer in self._layers)
        return hashlib.sha256(self._description() + layers).hexdigest()[:32]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Horizon) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    @property
    def _identity(self) -> tuple[str, ...]:
        return self.name, self.colour, self.digest

    def __repr__(self) -> str:
        return f'<Horizon "{self.name}": {self.point_count:,} points by {", ".join(self.words)}>'

    def but(self, **changes: Any) -> "Horizon":
        """Return it with another name, colour, event or seeds."""
        return replace(self, **changes)

    def with_points(self, vertical: Numbers, confidence: Numbers, parents: Numbers) -> "Horizon":
        """Return it with other points. Links to points that are gone are cut, and seeds dropped."""
        known = np.isfinite(vertical)
        values = (
            np.where(known, vertical, np.nan),
            np.where(known, confidence, np.nan),
            np.where(known & known.ravel()[parents], parents, NO_NODE),
        )
        earlier = self._layers or (None,) * len(values)
        layers = tuple(
            TiledArray(each.astype(kind, copy=False), old)
            for each, kind, old in zip(values, _LAYER_TYPES, earlier, strict=True)
        )
        places = np.reshape(self.seeds, (-1, len(self.words) + 1)).T[:-1]
        kept = zip(self.seeds, known.ravel()[self.nodes_at(list(places))], strict=True)
        return replace(self, _layers=layers, seeds=tuple(seed for seed, stays in kept if stays))

    def misfit(self, gather: Gather) -> str | None:
        """Return why it has no place on this gather, if it has none."""
        if self.domain != gather.domain:
            return f"is in {self.domain}, and these data are in {gather.domain}"
        lacking = [word for word in self.words if trace_values(gather, word) is None]
        return f"is numbered by {lacking[0]}, which these data do not have" if lacking else None

    def numbers_of(self, gather: Gather) -> list[Floats]:
        """Return its words on every trace, shaped to broadcast over the gather's space."""
        if reason := self.misfit(gather):
            raise ParameterError(
                f'The horizon "{self.name}" {reason}. Choose data of the survey that it is from.'
            )
        return [np.asarray(trace_values(gather, word)).round(_DECIMALS) for word in self.words]

    def place_of(self, gather: Gather, position: Sequence[int]) -> Place:
        """Return the place of the trace at these positions along the gather's spatial axes."""
        spread = (np.broadcast_to(each, gather.space) for each in self.numbers_of(gather))
        return tuple(float(each[*position]) for each in spread)

    def nodes_at(self, places: Sequence[Any]) -> Indices:
        """Return flat indices, or NO_NODE, from a number or an array for each word."""
        nodes, found = np.int64(0), np.True_
        for own, given in zip(self.numbers, places, strict=True):
            wanted = np.round(given, _DECIMALS)
            at = np.minimum(np.searchsorted(own, wanted), len(own) - 1)
            nodes, found = nodes * len(own) + at, found & (own[at] == wanted)
        return np.where(found, nodes, NO_NODE)

    def nodes_of(self, gather: Gather) -> Indices:
        """Return the node of each trace, shaped as the gather's space."""
        return np.broadcast_to(self.nodes_at(self.numbers_of(gather)), gather.space)

    def on(self, gather: Gather, values: Numbers | None = None) -> Floats:
        """Return its seconds or metres, or these values of its nodes, on each trace; or NaN."""
        return self._taken(self.nodes_of(gather), values)

    def at(self, numbers: Mapping[str, Any], values: Numbers | None = None) -> Floats:
        """Return what `on` does, for traces with these numbers, as along an arbitrary line."""
        return self._taken(self.nodes_at([numbers[word] for word in self.words]), values)

    def _taken(self, nodes: Indices, values: Numbers | None) -> Floats:
        own = self.vertical if values is None else values
        return np.where(nodes == NO_NODE, np.nan, own.ravel()[nodes].astype(np.float64))

    def covering(self, gather: Gather) -> "Horizon":
        """Return it with a node for each trace of the gather, as an edit there needs."""
        pairs = zip(self.numbers, self.numbers_of(gather), strict=True)
        wider = replace(self, numbers=tuple(np.union1d(*pair) for pair in pairs), _layers=())
        if wider.shape == self.shape:
            return self
        if math.prod(wider.shape) > MOST_NODES:
            raise ParameterError(
                f"A horizon has at most {MOST_NODES:,} nodes, and these {' and '.join(self.words)} "
                f"numbers need {math.prod(wider.shape):,}. Select a part of the data."
            )
        vertical, confidence = np.full((2, *wider.shape), np.nan, np.float32)
        parents = np.full(wider.shape, NO_NODE, np.int32)
        if self._layers:
            moved = wider.nodes_at(np.meshgrid(*self.numbers, indexing="ij", sparse=True))
            vertical.flat[moved], confidence.flat[moved] = self.vertical, self.confidence
            parents.flat[moved] = np.append(moved, NO_NODE)[self.parents]
        return wider.with_points(vertical, confidence, parents)

    def _description(self) -> bytes:
        numbers = [each.tolist() for each in self.numbers]
        own = {"words": self.words, "numbers": numbers, "domain": self.domain, "event": self.event}
        head = {"format": _FORMAT, "version": _VERSION, "seeds": self.seeds}
        return json.dumps(head | own).encode()

    def encode(self) -> bytes:
        """Return a line of JSON, and then the three arrays under zlib."""
        # Parents are neighbours, so the ways to them pack far better than their indices.
        ways = np.where(self.parents == NO_NODE, 0, self.parents - _flat_indices(self.shape))
        arrays = self.vertical, self.confidence, ways.astype(_LAYER_TYPES[2])
        packed = zlib.compress(b"".join(each.tobytes() for each in arrays), 1)
        return self._description() + b"\n" + packed

    @classmethod
    def decode(cls, content: bytes) -> "Horizon":
        """Return the horizon that `encode` wrote, with no name. A ValueError says what is wrong."""
        line, _, packed = content.partition(b"\n")
        try:
            head = json.loads(line)
            if head["format"] == _FORMAT and head["version"] <= _VERSION:
                return cls._decoded(head, packed)
        except (ValueError, TypeError, LookupError, OverflowError, RecursionError, zlib.error):
            raise ValueError("the points of a horizon are damaged") from None
        raise ValueError("the points of a horizon are from a newer Quatseis")

    @classmethod
    def from_text(cls, text: str) -> "Horizon":
        """Return the horizon whose points a stored model holds itself."""
        return cls.decode(base64.b64decode(text))

    @classmethod
    def _decoded(cls, head: dict[str, Any], packed: bytes) -> "Horizon":
        numbers = tuple(np.array(each, np.float64) for each in head["numbers"])
        words, seeds = tuple(head["words"]), tuple(map(tuple, head["seeds"]))
        horizon = cls("", words, numbers, head["domain"], (), head["event"], seeds)
        count, stream = math.prod(horizon.shape), zlib.decompressobj()
        if not 0 < count <= MOST_NODES or not horizon._is_well_described():
            raise ValueError
        starts = np.cumsum([0, *(count * np.dtype(kind).itemsize for kind in _LAYER_TYPES)])
        raw = stream.decompress(packed, starts[-1] + 1)
        if not stream.eof:
            raise ValueError
        vertical, confidence, ways = (
            np.frombuffer(raw, kind, count, start).reshape(horizon.shape)
            for kind, start in zip(_LAYER_TYPES, starts, strict=False)
        )
        parents = np.where(ways == 0, NO_NODE, ways + _flat_indices(horizon.shape))
        if np.isinf(vertical).any() or parents.min() < NO_NODE or parents.max() >= count:
            raise ValueError
        return horizon.with_points(vertical, confidence, parents)

    def _is_well_described(self) -> bool:
        seeds = np.array(self.seeds, np.float64).reshape(len(self.seeds), len(self.words) + 1)
        return (
            len(self.words) == len(self.numbers) in (1, 2)
            and all(isinstance(word, str) for word in self.words)
            and all(each.ndim == 1 and (each[1:] > each[:-1]).all() for each in self.numbers)
            and all(np.isfinite(each).all() for each in (*self.numbers, seeds))
            and self.domain in get_args(Domain)
            and self.event in (None, *get_args(Event))
        )

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> core_schema.CoreSchema:
        """In a stored model the points are text, unless the context says where they are kept.

        Its "keep" turns a horizon into a key, and its "fetch" turns that key into the horizon.
        """

        def dump(horizon: "Horizon", info: Any) -> dict[str, str]:
            keep = (info.context or {}).get("keep")
            points = keep(horizon) if keep else base64.b64encode(horizon.encode()).decode()
            return {"name": horizon.name, "colour": horizon.colour, "points": points}

        def load(given: Any, info: Any) -> "Horizon":
            if isinstance(given, cls):
                return given
            keys = "name", "colour", "points"
            if not isinstance(given, dict) or not all(isinstance(given.get(k), str) for k in keys):
                raise ValueError("a horizon has a name, a colour and points")
            fetch = (info.context or {}).get("fetch", cls.from_text)
            found: Horizon = fetch(given["points"])
            return found.but(name=given["name"], colour=given["colour"])

        dumping = core_schema.plain_serializer_function_ser_schema(dump, info_arg=True)
        return core_schema.with_info_plain_validator_function(load, serialization=dumping)


def _flat_indices(shape: tuple[int, ...]) -> Numbers:
    return np.arange(math.prod(shape), dtype=np.int32).reshape(shape)


def _numbering(gather: Gather) -> tuple[str, ...]:
    """Return the words that tell the traces apart: a cube's, where a line is one of its lines."""
    own = tuple(axis.name for axis in gather.axes)
    for words in (CUBE_WORDS, ("cdp",), own, ("iline",), ("xline",), ("tracl",)):
        found = [trace_values(gather, word) for word in words]
        if len(gather.space) > 2 or any(each is None for each in found):
            continue
        distinct = [np.unique(np.asarray(each), return_inverse=True) for each in found]
        shape = [len(values) for values, _ in distinct]
        if len(gather.long_axes) > len(words) or math.prod(shape) > 20 * gather.trace_count:
            continue
        nodes = np.ravel_multi_index([index for _, index in distinct], shape)
        if np.count_nonzero(np.bincount(np.ravel(nodes))) == gather.trace_count:
            return words
    raise ParameterError(
        f"A horizon needs a stacked line or cube, and {' and '.join(own)} do not give each trace "
        "here a place of its own. Stack the data, or sort it by cdp, or by iline and xline."
    )
