"""Colours that may be partly clear, and how they are laid over one another.

A layer is (down, across, RGBA) in bytes, with each colour multiplied by its alpha, so that it can
be averaged. The arithmetic runs along whole rows, since NumPy is slow over an axis of four.
"""

import numpy as np

from quatseis.data.arrays import Bytes, Mask, Samples

_DARK, _PALE = np.array([[31, 31, 31, 255], [214, 224, 236, 255]], np.uint8)


def packed(colours: Bytes) -> np.ndarray:
    """Return each colour as one number, which moves four times as fast as its bytes."""
    return np.ascontiguousarray(colours).view(np.uint32)[..., 0]


def unpacked(numbers: np.ndarray) -> Bytes:
    return np.ascontiguousarray(numbers).view(np.uint8).reshape(*numbers.shape, 4)


_ALPHA = packed(np.array([0, 0, 0, 255], np.uint8))


def _on_every_channel(shares: Bytes) -> Bytes:
    return unpacked(np.multiply(shares, np.uint32(0x01010101), dtype=np.uint32))


def _times(colours: Bytes, shares: Bytes | np.uint8) -> Bytes:
    """Return colours * shares / 255, rounded, with no division (Blinn 1995)."""
    product = np.multiply(colours, shares, dtype=np.uint16)
    product += np.uint16(128)
    product += product >> 8
    product >>= 8
    return np.asarray(product.astype(np.uint8))


def layer_of(table: Bytes, levels: Bytes) -> Bytes:
    """Return the layer that has these rows of a table of plain RGBA."""
    shares = packed(_on_every_channel(table[:, 3])) | _ALPHA
    return unpacked(packed(_times(table, unpacked(shares))).take(levels))


def faded(layer: Bytes, shares: Samples | float) -> Bytes:
    """Return a layer with its opacity multiplied by shares from 0 to 1."""
    levels = (255.49 * np.clip(np.nan_to_num(shares), 0, 1)).astype(np.uint8)
    return _times(layer, _on_every_channel(levels) if levels.ndim else np.uint8(levels))


def bolder(layer: Bytes, times: float) -> Bytes:
    """Return a layer that is so many times as opaque, as far as it can be."""
    gains = np.minimum(np.float32(times), np.float32(255) / np.maximum(layer[..., 3:], 1))
    return np.asarray(np.rint(layer * gains).astype(np.uint8))


def outlined(layer: Bytes) -> Bytes:
    """Return a layer with a black edge of one pixel around whatever it shows."""
    alpha, edged = np.pad(layer[..., 3], 1), layer.copy()
    sides = alpha[1:-1, 1:-1], alpha[:-2, 1:-1], alpha[2:, 1:-1], alpha[1:-1, :-2], alpha[1:-1, 2:]
    edged[..., 3] = np.maximum.reduce(sides)
    return edged


def with_holes(layer: Bytes, holes: Mask) -> Bytes:
    return unpacked(packed(layer) * ~holes)


def laid_on(backdrop: Bytes, layer: Bytes) -> Bytes:
    """Return an opaque image of a layer over another."""
    image = _times(backdrop, _on_every_channel(~layer[..., 3]))
    image += layer
    return image


def on_ground(layer: Bytes, is_pale: bool) -> Bytes:
    """Return an opaque image. Holes are dark, or pale where dark would pass for a fault."""
    ground = packed(_PALE if is_pale else _DARK)
    return laid_on(unpacked(np.full(layer.shape[:-1], ground)), layer)
