"""The longest interval between readings with no risk-based assessment, in the style of API 570, 510 and 653."""

import math

#: In years. That of an injection point is only recalled, so it is a setting and is shown in the report.
CLASS_CAPS = {"1": 5.0, "2": 10.0, "3": 10.0, "4": math.inf, "injection": 3.0}
#: Each kind of equipment's cap, and that where its rate is unknown.
_CAPS = {"piping": (math.inf, math.inf), "vessel": (10, 10), "tank_shell": (15, 5), "tank_bottom": (20, 10)}


def by_life(rule: str, life: float) -> float:
    """Half of the hand ``life``; all of a tank bottom's; and all of a vessel's, up to 2 years, where that is more.

    >>> [min(by_life("vessel", life), cap("vessel", life)) for life in (30.0, 12.0, 3.0, 1.5)]
    [10.0, 6.0, 2.0, 1.5]
    """
    if rule == "tank_bottom":
        return life
    return max(life / 2, min(life, 2.0)) if rule == "vessel" else life / 2


def cap(rule: str, life: float) -> float:
    return float(_CAPS[rule][math.isnan(life)])
