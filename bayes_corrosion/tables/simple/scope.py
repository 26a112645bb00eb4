"""What a reader says of its table, so that the columns without a role can be judged."""

from typing import NamedTuple

from bayes_corrosion.tables.vocabulary import PLACE

#: What a table of pits may hold beside their depths.
PIT_SHAPE = rf"{PLACE}|width|length|diameter|dia|radius|aspect|volume|area|density|thickness|wall(?! loss)|wt|remaining"


class Scope(NamedTuple):
    #: The roles that hold the readings.
    readings: tuple[str, ...] = ()
    #: A pattern for words that name another quantity, which may well lie in the readings' range.
    others: str = ""
    #: The roles that names of sheets and heading rows may play, best first.
    groups: tuple[str, ...] = ()
    #: Whether all rows are of one thing, so that one time cannot fall on two dates.
    is_one_thing: bool = False
    #: Where one spot may have several readings side by side: a pattern for their headers, less the number.
    stem: str = ""
