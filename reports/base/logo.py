"""A user's logo, as a run's record keeps it."""

from calibration.base.record import Record

# The box in which it is shown, in points, and the most pixels that are worth keeping for a point.
BOX = 144, 48
PIXELS_A_POINT = 4


class Logo(Record):
    """It is in the record, so that whoever has a result can draw its report, and opens no file."""

    format: str
    width: int
    height: int
    base64: str

    @property
    def points(self) -> tuple[float, float]:
        """Its size on the page."""
        scale = min(BOX[0] / self.width, BOX[1] / self.height)
        return scale * self.width, scale * self.height
