"""A logo for the report, checked before the run and reduced to the size at which it is printed."""

import base64
import io
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from alm import limits
from alm.errors import InputError
from alm.readers.tables.source import Source
from reports.base.logo import BOX, PIXELS_A_POINT, Logo

if TYPE_CHECKING:
    from PIL.Image import Image

KEY = "report.logo"
MOST_BYTES, MOST_PIXELS = 10 * limits.MEGABYTE, 25_000_000
_SMALLER = "Save a smaller copy: 600 pixels across are enough."
# Of 255. A picture with nothing darker would not show on white paper.
_PALEST = 240


def load_logo(file: Path) -> tuple[Logo, Source]:
    source = Source.read(file, KEY)
    if len(source.content) > MOST_BYTES:
        raise _refusal(source, f"is over the limit of {limits.size(MOST_BYTES)}. {_SMALLER}")
    picture, kind = _decoded(source)
    picture.thumbnail((BOX[0] * PIXELS_A_POINT, BOX[1] * PIXELS_A_POINT))
    if _darkest(picture) > _PALEST:
        source.warn(
            "this logo is white or clear, and the report's pages are white. Use a dark one."
        )
    # Only pixels are written again, so nothing else that the file holds reaches the report.
    picture.info.clear()
    picture.save(content := io.BytesIO(), kind, quality=92)
    encoded = base64.b64encode(content.getvalue()).decode()
    logo = Logo(format=kind.lower(), width=picture.width, height=picture.height, base64=encoded)
    return logo, source


def _refusal(source: Source, message: str) -> InputError:
    return InputError.at(KEY, f"{Path(source.name).name} {message}")


def _decoded(source: Source) -> tuple["Image", str]:
    """Upright and in screen colours, with its format."""
    # A study without a logo should not pay for this import.
    from PIL import Image, ImageOps, UnidentifiedImageError

    too_many = _refusal(source, f"has over {MOST_PIXELS // 10**6} million pixels. {_SMALLER}")
    try:
        with warnings.catch_warnings(action="ignore"):
            picture: Image.Image = Image.open(io.BytesIO(source.content), formats=("PNG", "JPEG"))
            if picture.width * picture.height > MOST_PIXELS:
                raise too_many
            kind = "PNG" if picture.format == "PNG" else "JPEG"
            source.state(f"a {kind} picture of {picture.width:,} by {picture.height:,} pixels")
            picture = ImageOps.exif_transpose(picture) or picture
            if picture.mode.startswith("I"):  # Sixteen bits of grey, which would be clipped.
                picture = picture.point(lambda grey: grey * (1 / 257))
            return picture.convert("RGBA" if kind == "PNG" else "RGB"), kind
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise too_many from None
    except UnidentifiedImageError:
        raise _refusal(source, "is not a PNG or JPEG picture. Save it as one.") from None
    except (OSError, SyntaxError, ValueError, EOFError) as error:
        raise _refusal(source, f"is damaged ({error}). Save it again.") from None


def _darkest(picture: "Image") -> int:
    from PIL import Image

    paper = Image.new("RGBA", picture.size, "white")
    return min(Image.alpha_composite(paper, picture.convert("RGBA")).convert("L").tobytes())
