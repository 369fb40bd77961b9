"""Arrays of pixels as Qt's images."""

from typing import Any

from numpy.typing import NDArray
from PySide6.QtGui import QImage


def image_over(pixels: NDArray[Any], form: QImage.Format = QImage.Format.Format_RGBA8888) -> QImage:
    """Return an image of contiguous (row, column, ...), with four bytes to a pixel.

    It shares the array's memory, so keep the array until the image is drawn or converted.
    """
    height, width = pixels.shape[:2]
    return QImage(pixels.data, width, height, 4 * width, form)
