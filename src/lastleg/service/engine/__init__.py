"""The dispatcher that follows the database, and stores what it decides."""

from typing import TYPE_CHECKING

from lastleg.moved import old_names

if not TYPE_CHECKING:
    __getattr__ = old_names(__name__)
