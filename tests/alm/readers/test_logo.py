"""A logo as people save one, and what is not one."""

import base64
import io

import numpy as np
import pytest
from PIL import Image

import alm
from alm.readers import logo as reader
from alm.readers.logo import load_logo


def saved(picture, kind, **options):
    picture.save(content := io.BytesIO(), kind, **options)
    return content.getvalue()


def read(folder, content):
    (file := folder / "logo.png").write_bytes(content)
    logo, source = load_logo(file)
    return Image.open(io.BytesIO(base64.b64decode(logo.base64))), logo, source


@pytest.mark.parametrize(
    ("mode", "kind"),
    [
        *((mode, "PNG") for mode in ("RGB", "RGBA", "P", "L", "LA")),
        ("RGB", "JPEG"),
        ("CMYK", "JPEG"),
    ],
)
def test_a_logo_keeps_its_shape_and_colour_at_the_size_of_print(tmp_path, mode, kind):
    picture = Image.new("RGB", (1200, 200), (102, 102, 102)).convert(mode)
    kept, logo, source = read(tmp_path, saved(picture, kind))
    assert (kept.size, logo.points, logo.format) == ((576, 96), (144, 24), kind.lower())
    assert kept.convert("RGB").getpixel((9, 9)) == pytest.approx((102,) * 3, abs=2)
    assert (source.facts, source.warnings) == ([f"a {kind} picture of 1,200 by 200 pixels"], [])


def test_sixteen_bits_of_grey_are_not_clipped_to_white(tmp_path):
    picture = Image.fromarray(np.full((8, 8), 257 * 100, np.uint16))
    assert read(tmp_path, saved(picture, "PNG"))[0].getpixel((0, 0))[0] in (99, 100)


def test_a_photograph_is_turned_upright_and_its_notes_are_left_behind(tmp_path):
    notes = Image.Exif()
    notes[0x0112], notes[0x013B] = 6, "The photographer"
    kept, logo, _ = read(tmp_path, saved(Image.new("RGB", (40, 20)), "JPEG", exif=notes))
    assert (kept.size, b"photographer" in base64.b64decode(logo.base64)) == ((20, 40), False)


@pytest.mark.parametrize("colour", [(255, 255, 255, 255), (0, 0, 0, 0)])
def test_one_that_would_not_show_on_white_draws_a_warning(tmp_path, colour):
    source = read(tmp_path, saved(Image.new("RGBA", (9, 9), colour), "PNG"))[2]
    assert "white or clear" in source.warnings[0]


NOISE = saved(Image.fromarray(np.random.default_rng(0).integers(0, 255, (60, 60), np.uint8)), "PNG")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not a PNG or JPEG"),
        (b"<svg xmlns='http://www.w3.org/2000/svg'/>", "not a PNG or JPEG"),
        (saved(Image.new("P", (9, 9)), "GIF"), "not a PNG or JPEG"),
        (NOISE[:900], "is damaged"),
        (saved(Image.new("1", (6000, 5000)), "PNG"), "over 25 million pixels"),
        (NOISE + bytes(reader.MOST_BYTES), "over the limit of 10 MB"),
    ],
    ids=["empty", "svg", "gif", "cut short", "many pixels", "many bytes"],
)
def test_what_cannot_be_shown_is_refused_by_its_key(tmp_path, content, message):
    with pytest.raises(alm.InputError, match=f"report.logo: logo.png .*{message}.*Save"):
        read(tmp_path, content)


def test_no_damage_gives_another_kind_of_error(tmp_path):
    rng, outcomes = np.random.default_rng(5), set()
    for original in NOISE, saved(Image.open(io.BytesIO(NOISE)), "JPEG"):
        for _ in range(100):
            content = bytearray(original)
            content[rng.integers(200)] = rng.integers(256)
            try:
                outcomes.add(read(tmp_path, bytes(content))[1].format)
            except alm.InputError:
                outcomes.add("refused")
    assert {"refused", "jpeg"} <= outcomes
