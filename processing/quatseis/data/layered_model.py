"""A section of layers under drawn interfaces, and its values on a grid."""

from typing import Annotated, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from quatseis.data.arrays import Floats, Samples
from quatseis.data.velocities import FASTEST, SLOWEST

MOST_LAYERS, MOST_NODES = 200, 2**24
_STORED = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
Place = Annotated[float, Field(ge=-1e9, le=1e9)]
Length = Annotated[float, Field(ge=1e-3, le=1e6)]


class Layer(BaseModel):
    """`top` has points of x and z, which are joined by straight lines and run on level.

    The velocities are those at the top, and rise by their gradients in m/s for each metre below
    it. A layer with no Vs is a fluid.
    """

    model_config = _STORED

    name: str = Field(default="", max_length=60)
    top: tuple[tuple[Place, Place], ...] = Field(default=((0, 0),), min_length=1, max_length=10_000)
    vp: float = Field(ge=SLOWEST, le=FASTEST)
    vs: float = Field(ge=0, le=FASTEST)
    density: float = Field(ge=100, le=25_000)
    vp_gradient: float = Field(default=0, ge=-1000, le=1000)
    vs_gradient: float = Field(default=0, ge=-1000, le=1000)

    def top_at(self, x: Floats) -> Floats:
        return np.asarray(np.interp(x, *np.transpose(sorted(self.top))))


WATER = Layer(name="Water", vp=1500, vs=0, density=1000)


class LayeredModel(BaseModel):
    """The first layer fills the section, and each later one all that lies below its top.

    The nodes lie `cell` metres apart, from x = `start` and z = 0.
    """

    model_config = _STORED

    width: Length
    depth: Length
    cell: Length
    start: float = Field(default=0, ge=-1e8, le=1e8)
    layers: tuple[Layer, ...] = Field(min_length=1, max_length=MOST_LAYERS)

    @model_validator(mode="after")
    def _check_grid(self) -> Self:
        if min(self.shape) < 2 or self.shape[0] * self.shape[1] > MOST_NODES:
            raise ValueError(
                f"its grid would have {self.shape[0]:,} × {self.shape[1]:,} nodes. Give a cell "
                f"that leaves 2 or more each way, and at most {MOST_NODES:,} in all"
            )
        return self

    @property
    def shape(self) -> tuple[int, int]:
        return round(self.width / self.cell) + 1, round(self.depth / self.cell) + 1

    @property
    def x(self) -> Floats:
        return self.start + self.cell * np.arange(self.shape[0], dtype=float)

    def gridded(self) -> Samples:
        """Return Vp, Vs and density as (3, x, z), or raise ValueError for a layer that is no rock.

        A cell that an interface cuts takes the mean slowness and density of its parts, so that
        a dipping interface is no staircase. It is fluid if most of it is.
        """
        z = self.cell * np.arange(self.shape[1], dtype=np.float32)
        sums = np.zeros((4, *self.shape), np.float32)
        for number, layer in enumerate(self.layers):
            top = layer.top_at(self.x)[:, None].astype(np.float32) if number else np.zeros((1, 1))
            share = np.clip((z - top) / self.cell + 0.5 + (top <= 0), 0, 1)
            below = np.maximum(z - top, 0)
            vp, vs = layer.vp + layer.vp_gradient * below, layer.vs + layer.vs_gradient * below
            is_wrong = (vp < SLOWEST) | (vp > FASTEST) | ((vs <= 0) | (vs >= vp)) & (layer.vs > 0)
            shown = np.broadcast_to(share > 0, self.shape).copy()
            for later in self.layers[number + 1 :] if is_wrong.any() else ():
                shown &= z < later.top_at(self.x)[:, None] + self.cell / 2
            if (is_wrong & shown).any():
                raise ValueError(
                    f"in layer {number + 1}, Vs is not between 0 and Vp, or Vp is that of no rock. "
                    "Change its velocities or gradients"
                )
            is_solid = float(layer.vs > 0)
            own = 1 / np.maximum(vp, 1), is_solid / np.maximum(vs, 1), layer.density, is_solid
            for total, values in zip(sums, own, strict=True):
                total += share * (np.asarray(values) - total)
        vs = np.divide(sums[3], sums[1], out=np.zeros_like(sums[1]), where=sums[3] >= 0.5)
        return np.array([1 / sums[0], np.minimum(vs, 0.99 / sums[0]), sums[2]])

    def with_layer(self, index: int, **changes: object) -> Self:
        layers = list(self.layers)
        layers[index] = Layer.model_validate(layers[index].model_dump() | changes)
        return self.model_copy(update={"layers": tuple(layers)})

    def with_layer_under(self, index: int) -> Self:
        """Return it with a new layer, whose top lies halfway down this one.

        It is faster than this one, and slower than the next if that is faster too.
        """
        x, above = np.linspace(self.start, self.start + self.width, 5), self.layers[index]
        upper = above.top_at(x) if index else 0 * x
        lower = [*(each.top_at(x) for each in self.layers[index + 1 :]), self.depth + 0 * x][0]
        vp = min(round(1.2 * above.vp, -1), FASTEST)
        for below in self.layers[index + 1 : index + 2]:
            vp = min(vp, (above.vp + below.vp) / 2) if below.vp > above.vp else vp
        # Gardner, Gardner and Gregory (1974) relate density to velocity.
        new = Layer(
            top=tuple(zip(x.tolist(), np.round((upper + lower) / 2, 3).tolist(), strict=True)),
            vp=vp,
            vs=vp / 2,
            density=round(310 * vp**0.25, -1),
        )
        layers = (*self.layers[: index + 1], new, *self.layers[index + 1 :])
        return self.model_copy(update={"layers": layers})

    def without_layer(self, index: int) -> Self:
        return self.model_copy(update={"layers": self.layers[:index] + self.layers[index + 1 :]})

    def with_water(self) -> Self:
        """Return it with water in the upper half of what was its first layer."""
        floor = self.with_layer_under(0).layers[1].top
        level = min(z for _, z in floor)
        sunk = self.with_layer(0, top=tuple((x, level) for x, _ in floor))
        return self.model_copy(update={"layers": (WATER, *sunk.layers)})


def starting_model(start: float = 0.0, width: float = 3000.0) -> LayeredModel:
    """Return three level layers, to be changed."""
    decade = 10.0 ** np.floor(np.log10(width / 200))
    cell = float(max(step * decade for step in (1, 2, 5) if step * decade <= width / 199))
    first = Layer(vp=2000, vs=1000, density=2070, vp_gradient=0.3, vs_gradient=0.15)
    width = cell * np.ceil(width / cell)
    model = LayeredModel(width=width, depth=150 * cell, cell=cell, start=start, layers=(first,))
    return model.with_layer_under(0).with_layer_under(1)
