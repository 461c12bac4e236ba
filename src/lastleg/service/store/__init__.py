"""The database, which is the truth: its format, its one writer, and how its rows are shown."""

from typing import TYPE_CHECKING

from lastleg.moved import old_names

if not TYPE_CHECKING:
    __getattr__ = old_names(__name__)
