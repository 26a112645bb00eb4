"""What gives away a number that is no reading, or is in another unit. How far off it must be is for each reader."""

import re

import pandas as pd

#: Seldom a reading of anything.
NINES = re.compile(r"-?(9{3,}([.,](0*|9+))?|99[.,]9+)")
_PERHAPS = re.compile(rf"{NINES.pattern}|-?(9{{2,}}|7{{3,}}|8{{3,}})(\.[789]*)?|-?[09]\.9{{3,}}|9\.99|-1")
BEYOND_BELIEF = 8  # times the usual wall
UNIT_STEPS = {25.4: "inches among mm", 1000 / 25.4: "mils among mm", 1000.0: "mils among inches or µm among mm"}


def are_like_codes(typed: pd.Series) -> pd.Series:
    """Which thicknesses, in the unit that they were typed in, are what gauges and databases write for none."""
    rounded = typed.round(6)
    return rounded.isin([value for value in rounded.unique() if _PERHAPS.fullmatch(f"{value:.10g}")])
