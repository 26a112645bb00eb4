"""What the user's file says of each location, to show beside its answers."""

from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from bayes_corrosion.growth.read.record import Readings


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
        return cls(columns.set_axis(readings.locations), points)

    def record(self, name: str) -> dict[str, Any]:
        return {"details": self.columns.loc[name].to_dict(), "governing_point": self.points[name] or None}

    def described(self, name: str) -> str:
        return "; ".join(f"{header}: {text}" for header, text in self.columns.loc[name].items() if text)

    def beside(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table with ``location`` and ``site``, and these after the site. Our own columns keep their names."""
        table = table.assign(governing_point=self.points[table["location"]].to_numpy())
        for place, (header, texts) in enumerate(self.columns.items(), table.columns.get_loc("site") + 1):
            while header.casefold() in map(str.casefold, table.columns):
                header += " (file)"
            table.insert(place, header, texts[table["location"]].to_numpy())
        return table
