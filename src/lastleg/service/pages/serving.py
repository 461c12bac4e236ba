"""What the pages' routes share."""

import json
from pathlib import Path

from lastleg.service.records import Record
from lastleg.writing.report.tiles import Tiles, image_sources

OWN = Path(__file__).with_name("assets")


def page_headers(tiles: Tiles | None) -> dict[str, str]:
    return {
        "content-security-policy": (
            "default-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
            f"script-src 'self'; style-src 'self'; connect-src 'self'; img-src blob: {image_sources(tiles)}"
        ),
        "x-content-type-options": "nosniff",
        "referrer-policy": "strict-origin",  # tile servers ask for a Referer, and the origin holds no token
        "cache-control": "no-cache",
        "service-worker-allowed": "/",  # the one in /static keeps /courier
    }


def packed_json(record: Record) -> str:
    return json.dumps(record, default=lambda array: array.ravel().tolist(), separators=(",", ":"))
