"""Finds rows by id again and again, where a join would hash all the known ids for each question."""

import numpy as np
import polars as pl

from lastleg.model.units import Ints

_BUCKET_SHIFT = np.uint64(46)  # the top 18 bits of a hash say where to start looking


class IdIndex:
    def __init__(self) -> None:
        self.ids = pl.Series("id", dtype=pl.String)
        self._hashes = np.zeros(0, np.uint64)  # in order
        self._rows = np.zeros(0, np.int64)  # of those hashes
        self._starts = np.zeros(0, np.int32)  # of each bucket among them

    def add(self, ids: pl.Series) -> None:
        hashes = np.concatenate([self._hashes, ids.hash().to_numpy()])
        order = np.argsort(hashes, kind="stable")
        self._hashes = hashes[order]
        self._rows = np.concatenate([self._rows, len(self.ids) + np.arange(len(ids))])[order]
        counts = np.bincount((self._hashes >> _BUCKET_SHIFT).astype(np.int64), minlength=2**18)
        self._starts = (counts.cumsum() - counts).astype(np.int32)
        self.ids = pl.concat([self.ids, ids], rechunk=True)

    def rows(self, names: pl.Series) -> Ints | None:
        """None if a name is unknown, and in the rare case that two ids share its hash."""
        if names.equals(self.ids):
            return np.arange(len(names))
        hashes = names.hash().to_numpy()
        if not len(self.ids) or hashes.max(initial=0) > self._hashes[-1]:
            return None
        at = self._starts[(hashes >> _BUCKET_SHIFT).astype(np.int64)]
        short = np.flatnonzero(self._hashes[at] < hashes)
        while len(short):
            at[short] += 1
            short = short[self._hashes[at[short]] < hashes[short]]
        rows: Ints = self._rows[at]
        return rows if self.ids.gather(rows).equals(names) else None
