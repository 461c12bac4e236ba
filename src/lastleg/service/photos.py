"""What counts as a photo."""

import warnings
from io import BytesIO

from lastleg.service.refusal import Refusal

MOST_BYTES = 5_000_000
MOST_PIXELS = 50_000_000
TYPES = {"JPEG": "image/jpeg", "PNG": "image/png", "WEBP": "image/webp"}


def media_type(content: bytes) -> str:
    """The image is decoded to its end, whatever the request says that it is."""
    from PIL import Image

    too_large = Refusal(413, f"The image has over {MOST_PIXELS:,} pixels. Send a smaller one.")
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            Image.open(BytesIO(content), formats=list(TYPES)) as image,
        ):
            if image.width * image.height > MOST_PIXELS:
                raise too_large
            image.draft(None, (1, 1))  # a JPEG is then read at an eighth of its size
            image.load()
            return TYPES.get(image.format or "", TYPES["JPEG"])  # phones' JPEGs of two frames are "MPO"
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError, EOFError):
        raise Refusal(
            422, "The body is not a whole JPEG, PNG or WebP image. Send the file's bytes."
        ) from None
