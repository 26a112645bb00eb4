"""What the user's file says of each location, to show beside its answers."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from bayes_corrosion.growth.read.record import Readings
from bayes_corrosion.tables.headers import parse_header


@dataclass(frozen=True, eq=False)
class Details:
    """Text by location in service, empty where the file has none."""

    #: The descriptive columns, under the user's own headers.
    columns: pd.DataFrame
    #: Which of the readings of the latest visit governed.
    points: pd.Series

    @classmethod
    def of(cls, readings: Readings) -> Self:
        table, in_service = readings.table, ~readings.series["retired"].to_numpy()
        latest = table[table["time"] == readings.last_time[table["series"]]]
        worst = (readings.sign * latest["value"]).groupby(latest["series"]).idxmax()
        points = pd.Series(latest["point"][worst].to_numpy()[in_service], readings.locations)
        columns = readings.details.reindex(readings.series.index)[in_service]
        names = [*readings.locations, *readings.unread["name"]]
        return cls(
            columns.set_axis(readings.locations).reindex(names, fill_value=""), points.reindex(names, fill_value="")
        )

    @cached_property
    def _arrays(self) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """A look-up through pandas takes longer than all the rest of a location's record."""
        return {header: texts.to_numpy(object) for header, texts in self.columns.items()}, self.points.to_numpy(object)

    @cached_property
    def lines(self) -> pd.Series:
        return self._headed(r"((pipe|piping) )?line|equipment|asset|vessel|tank|iso(metric)?")

    @cached_property
    def components(self) -> pd.Series:
        return self._headed(r"(component|fitting|part|item|course)( type| desc| description)?")

    def _headed(self, words: str) -> pd.Series:
        pattern = rf"({words})( (id|no|nr|num|number|name|tag|ref))?"
        found = (texts for header, texts in self.columns.items() if re.fullmatch(pattern, parse_header(header).words))
        return next(found, pd.Series("", self.points.index))

    def record(self, name: str) -> dict[str, Any]:
        (columns, points), at = self._arrays, self.points.index.get_loc(name)
        details = {header: texts[at] for header, texts in columns.items()}
        return {"details": details, "governing_point": points[at] or None}

    def described(self, name: str, but: Collection[str] = ()) -> str:
        texts = self.record(name)["details"].items()
        return "; ".join(f"{header}: {text}" for header, text in texts if text and header not in but)

    def beside(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table with ``location`` and ``site``, and these after the site. Our own columns keep their names."""
        table = table.assign(governing_point=self.points[table["location"]].to_numpy())
        for place, (header, texts) in enumerate(self.columns.items(), table.columns.get_loc("site") + 1):
            while header.casefold() in map(str.casefold, table.columns):
                header += " (file)"
            table.insert(place, header, texts[table["location"]].to_numpy())
        return table
