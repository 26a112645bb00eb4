"""The short table of locations that the terminal shows."""

import pandas as pd

from bayes_corrosion.growth.assessment.assessing import Assessment
from bayes_corrosion.growth.read.record import Readings
from bayes_corrosion.growth.report import wording

TERMINAL_ROWS = 15


def more_rows(count: int) -> list[str]:
    return [f"… and {count - TERMINAL_ROWS:,} more locations, in the report."] if count > TERMINAL_ROWS else []


def summary_table(answers: Assessment, readings: Readings) -> pd.DataFrame:
    per_year, horizon, rows = wording.rate_unit(readings), answers.horizon, []
    has_limit = answers.locations["limit"].notna().any()
    shows_horizon = wording.horizon_tells(answers.locations.head(TERMINAL_ROWS))
    for row in answers.locations.head(TERMINAL_ROWS).itertuples():
        cells = {"Location": row.Index, f"Latest\n{readings.unit.label}": wording.number(row.latest)}
        if has_limit:
            cells[f"Limit\n{readings.unit.label}"] = wording.number(row.limit)
            cells["Life, years\n(90%)"] = "{} ({})".format(*wording.life_cell(row, horizon)).removesuffix(" ()")
            cells["Life\nby hand"] = wording.years(row.hand_life, horizon)
            if shows_horizon:
                cells[f"At limit in\n{horizon:g} years"] = wording.chance(row.pf_horizon)
            cells[f"Rate\n{per_year}"] = wording.number(row.rate_median)  # no more fits in 80 columns
        else:
            cells[f"Rate, {per_year}\n(90%)"] = "{} ({})".format(*wording.rate_cell(row))
            cells["By hand\nlong / short"] = " / ".join(map(wording.number, (row.long_term_rate, row.short_term_rate)))
        rows.append(cells)
    return pd.DataFrame(rows)
