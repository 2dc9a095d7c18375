"""What kind of picture a logo or a letterhead is, and whether it can be drawn in little memory."""

import base64
import io
import re
from contextlib import suppress

from archive_format.size_limits import (
    HOW_TO_LIFT,
    MAX_LOGO_BYTES,
    MAX_LOGO_PIXELS,
    check_size,
    exceeds,
)
from dcc.errors import FormatError

_KINDS = {b"\x89PNG": "png", b"\xff\xd8": "jpg", b"GIF8": "gif"}
_EMBEDDED = re.compile(rb"base64,((?:[\w+/\s]++|&#\w+;)++)")
_ENTITY = re.compile(rb"""<!ENTITY\s++\S++\s++("[^"]*+"|'[^']*+')""")


def _kind(picture: bytes) -> str | None:
    return next((kind for mark, kind in _KINDS.items() if picture.startswith(mark)), None)


def _pixels(picture: bytes) -> int:
    """From the header alone. A damaged picture counts as none, and Typst then names the fault."""
    from PIL.GifImagePlugin import GifImageFile
    from PIL.Image import DecompressionBombError
    from PIL.JpegImagePlugin import JpegImageFile

    kind = _kind(picture)
    if kind == "png":
        return int.from_bytes(picture[16:20]) * int.from_bytes(picture[20:24])
    try:
        width, height = (JpegImageFile if kind == "jpg" else GifImageFile)(io.BytesIO(picture)).size
    except DecompressionBombError:
        return MAX_LOGO_PIXELS + 1
    except (OSError, SyntaxError, ValueError, EOFError):
        return 0
    return width * height


def _pictures_in(svg: bytes, what: str) -> list[bytes]:
    longest = max(map(len, _ENTITY.findall(svg)), default=0)
    check_size(longest * svg.count(b"&"), f"{what}, with its entities,", MAX_LOGO_BYTES)
    pictures = []
    for text in _EMBEDDED.findall(svg):
        with suppress(ValueError):
            pictures.append(base64.b64decode(re.sub(rb"&#\w+;", b"", text) + b"=="))
    return pictures


def picture_name(role: str, logo: bytes) -> str:
    """Typst tells an image's kind from its name."""
    what = f"The {role.replace('_', ' ')}"
    check_size(len(logo), what, MAX_LOGO_BYTES)
    kind = _kind(logo)
    if not kind and b"<svg" not in logo[:4096]:
        raise FormatError(f"{what} is not a PNG, JPEG, GIF or SVG image; save it as one of those.")
    pixels = sum(map(_pixels, [logo] if kind else _pictures_in(logo, what)))
    if exceeds(pixels, MAX_LOGO_PIXELS):
        raise FormatError(
            f"{what} has more than the limit of {MAX_LOGO_PIXELS:,} pixels; save it smaller. "
            f"{HOW_TO_LIFT}."
        )
    return f"{role}.{kind or 'svg'}"
