"""What several surveys add to the JSON and the files of the ``survey`` study."""

from typing import Any

import pandas as pd

from bayes_corrosion.core.intervals import INTERVAL
from bayes_corrosion.survey.fit.ageing_wall import AgeingWall


def nested(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Its rows for JSON, with the three columns of each estimate under one key."""
    names = [name.removesuffix("_median") for name in table if name.endswith("_median")]
    rows: list[dict[Any, Any]] = table.to_dict("records")
    for row in rows:
        row |= {name: {level: row.pop(f"{name}_{level}") for level in INTERVAL} for name in names}
    return rows


def forecast_results(wall: AgeingWall, watched: pd.DataFrame) -> dict[str, Any]:
    (unit, length), has_limit = (wall.survey.units[name].label for name in ("thickness", "length")), wall.next_survey
    return {
        "units": {"thickness": unit, "length": length, "rate": f"{unit}/y", "time": "years"},
        "rate": wall.rate._asdict(),
        "remaining_life": wall.remaining_life._asdict() if has_limit else None,
        "smooth_life": wall.smooth_life._asdict() if has_limit else None,
        "horizon": wall.horizon,
        "forecast": nested(wall.forecast.reset_index()),
        "surveys": nested(wall.surveys),
        "next_survey": wall.next_survey,
        "watch_points": watched.to_dict("records"),
    }


def forecast_files(wall: AgeingWall, watched: pd.DataFrame) -> dict[str, pd.DataFrame]:
    maps = {time: wall.map_at(time).to_dataframe().dropna(subset="thickness") for time in wall.mapped_times}
    return {
        "forecast": wall.forecast.reset_index(),
        "forecast_map": pd.concat(maps, names=["time"]).reset_index(),
        "surveys": wall.surveys,
        "spots": wall.spots,
        "watch_points": watched,
    }
