"""Clears the unused middle of each page of the database's tables.

SQLite's `secure_delete` clears what is deleted, but a row that once moved to another page may have left a
copy there. Only VACUUM would remove that, and it would stop the server while it copied every photo.
The layout of a page is that of https://www.sqlite.org/fileformat.html#b_tree_pages.
"""

import os
import sqlite3
import struct
from typing import BinaryIO

_INNER, _LEAF = 5, 13  # kinds of a table's page. Indexes hold none of the users' text


def scrub_pages(db: sqlite3.Connection, file: BinaryIO) -> None:
    """`db` must hold the lock for writing, with an empty log. No byte that SQLite reads is changed."""
    size = db.execute("PRAGMA page_size").fetchone()[0]
    pages = [
        row[0] for row in db.execute("SELECT rootpage FROM sqlite_master WHERE type = 'table'") if row[0]
    ]
    while pages:
        file.seek(offset := (pages.pop() - 1) * size)
        page = file.read(size)
        kind, _, cells, content = struct.unpack_from(">BHHH", page)
        if kind not in (_INNER, _LEAF):
            continue
        if kind == _INNER:
            places = (8, *struct.unpack_from(f">{cells}H", page, 12))
            pages += [struct.unpack_from(">I", page, at)[0] for at in places]
        begins, ends = (12 if kind == _INNER else 8) + 2 * cells, content or 65536
        if page.count(0, begins, ends) < ends - begins:
            file.seek(offset + begins)
            file.write(bytes(ends - begins))
    os.fsync(file.fileno())
