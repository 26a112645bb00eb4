"""Readings laid out as a full rectangle, since sums down its columns are far quicker than sums by an index."""

from typing import Any

import jax
import numpy as np

_COLUMN_COST = 4  # in readings


class Slots:
    """A column for each series, or several for a long one. A slot that is left over repeats a reading, unweighted."""

    def __init__(self, series: np.ndarray, count: int) -> None:
        self.count, self.sizes = count, np.bincount(series, minlength=count)
        sizes, self.begins = np.maximum(self.sizes, 1), np.cumsum(self.sizes) - self.sizes
        height = min(np.unique(sizes), key=lambda each: (each + _COLUMN_COST) * (-(-sizes // each)).sum())
        columns = -(-sizes // height)
        self.series = np.repeat(np.arange(count), columns)
        rank = (np.arange(len(self.series)) - (np.cumsum(columns) - columns)[self.series]) * height + np.arange(height)[
            :, None
        ]
        self.is_real = rank < self.sizes[self.series]
        self.reading = np.minimum(self.begins[self.series] + np.minimum(rank, sizes[self.series] - 1), len(series) - 1)
        #: Each reading's place in the flattened rectangle.
        self.place = np.empty(len(series), dtype=int)
        self.place[self.reading[self.is_real]] = np.flatnonzero(self.is_real)

    def spread(self, values: Any, series: Any) -> Any:
        """Any values by series, so that they broadcast against the slots. ``series`` is that of each column."""
        return values[series] if len(self.series) > self.count and np.shape(values) == (self.count,) else values

    def total(self, values: Any, series: Any) -> Any:
        totals = values.sum(axis=0)
        if len(self.series) == self.count:
            return totals
        return jax.ops.segment_sum(totals, series, self.count, indices_are_sorted=True)
