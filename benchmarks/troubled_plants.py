"""Synthetic plants with the troubles of real ones, and the true life of every location.

They are written apart from the growth models, and with other distributions, so that a good score is not a model
recognising itself. Lengths are in mm, and times in years from the plant's start-up.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

TROUBLES = (
    "steady",
    "circuit_change",
    "location_change",
    "acceleration",
    "slowing",
    "renewal",
    "campaign_bias",
    "wild_reading",
    "one_reading",
    "mixed",
)
MIXED = ("circuit_change", "location_change", "acceleration", "renewal", "campaign_bias", "wild_reading")
CIRCUITS, PER_CIRCUIT, CAMPAIGNS = 8, 15, 5
LOCATIONS = CIRCUITS * PER_CIRCUIT

_ALL = np.arange(LOCATIONS)
_CIRCUIT: np.ndarray = _ALL // PER_CIRCUIT
_YEAR = 365.25  # days
_AGES = np.arange(500 * 12 + 1) / 12
#: Walls of standard pipe, then plate.
_WALLS = np.array([6.02, 7.11, 8.18, 9.53, 10.97, 12.7, 14.27, 15.09, 17.48, 19.05, 21.44, 23.01, *range(25, 101, 3)])
_MILL_TOLERANCE = 0.08
_LEAST_LIFE = 2.0  # years past the last campaign
_LEAST_SLIP = 0.5  # a smaller one would pass for gauge noise


class Walls(NamedTuple):
    """To run a plant on past its ``last_day``, at this ``age``. A wall is ``present`` less its ``loss``."""

    loss: np.ndarray
    present: np.ndarray
    nominal: np.ndarray
    limit: np.ndarray
    last_day: pd.Timestamp
    age: float
    troubles: tuple[str, ...]

    def loss_at(self, later: float) -> np.ndarray:
        month, share = divmod((self.age + later) / _AGES[1], 1)
        return self.loss[:, int(month) : int(month) + 2] @ [1 - share, share]

    def new_parts(self, rng: np.random.Generator) -> np.ndarray:
        return self.nominal * rng.uniform(1 - _MILL_TOLERANCE, 1 + _MILL_TOLERANCE, LOCATIONS)


def gauged(plant: Walls, walls: np.ndarray, rng: np.random.Generator, of_campaign: np.random.Generator) -> np.ndarray:
    """A later reading of every wall, with the plant's own kinds of error."""
    readings = walls + rng.laplace(0, 0.1 / np.sqrt(2), LOCATIONS)
    if "campaign_bias" in plant.troubles and of_campaign.uniform() < 1 / CAMPAIGNS:
        readings += of_campaign.choice([1, 1, -1]) * of_campaign.uniform(0.2, 0.4)
    for at in np.flatnonzero((rng.uniform(size=LOCATIONS) < 0.03) & ("wild_reading" in plant.troubles)):
        readings[at] = _wild(rng, readings[at], walls[_CIRCUIT[at] == _CIRCUIT])
    return readings.round(2)


def troubled_plant(trouble: str, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    return troubled_walls(trouble, seed)[:2]


def troubled_walls(trouble: str, seed: int) -> tuple[pd.DataFrame, pd.DataFrame, Walls]:
    """A synthetic plant's ultrasonic readings as a user would have them, and the truth by CML.

    ``life`` runs from a location's last reading until its true wall reaches t-min, with the trouble carrying on.
    ``group`` is the trouble that touches it. Of several, it is the first of renewal, a change in rate, a wild
    reading and a biased campaign. Any six seeds in a row hold the same mix of records and of biases.
    """
    if trouble not in TROUBLES:
        raise ValueError(f"There is no trouble {trouble!r}. Choose from {', '.join(TROUBLES)}.")
    rng = np.random.default_rng([seed, TROUBLES.index(trouble)])
    troubles = MIXED if trouble == "mixed" else (trouble,)
    days, is_read = _visits(rng, once=trouble == "one_reading")
    ages = days / _YEAR
    last, end = np.where(is_read, ages, 0).max(axis=1), ages.max()

    usual = _usual_rates(rng)
    factor, group = _rate_troubles(rng, troubles, last)
    rates = usual * factor
    loss = (np.cumsum(rates, axis=1) - (rates + rates[:, :1]) / 2) * _AGES[1]
    renewed = _renewal_ages(rng, ages, is_read, _at(loss, end)) if "renewal" in troubles else np.zeros(LOCATIONS)
    group[renewed > 0] = "renewal"

    # The first part, and the one in service. They are the same where nothing was renewed.
    mill = rng.uniform(1 - _MILL_TOLERANCE, 1 + _MILL_TOLERANCE, (2, LOCATIONS))
    old_loss = _at(loss, renewed)
    worst_loss = np.stack([old_loss, _at(loss, end + _LEAST_LIFE) - old_loss])
    pace = np.sqrt(_at(usual, end) * _at(rates, end))  # so that a trouble uses up some of the margin, and not all
    nominal, limit = _design(rng, _at(loss, end), pace, worst_loss, mill)
    first, present = nominal * mill[0], nominal * mill[1] + old_loss
    walls = np.where(ages < renewed[:, None], first[:, None], present[:, None]) - _at(loss, ages)
    failure = [np.interp(spare, own, _AGES, right=np.inf) for spare, own in zip(present - limit, loss, strict=True)]

    readings = walls + rng.laplace(0, rng.uniform(0.08, 0.12) / np.sqrt(2), walls.shape)
    if "campaign_bias" in troubles:
        readings += _campaign_biases(rng, seed)
    if "wild_reading" in troubles:
        is_wild = is_read & (rng.uniform(size=walls.shape) < 0.03)
        for location, campaign in np.argwhere(is_wild):
            neighbours = walls[_CIRCUIT[location] == _CIRCUIT, campaign]
            readings[location, campaign] = _wild(rng, readings[location, campaign], neighbours)
        group[is_wild.any(axis=1) & (group == "steady")] = "wild_reading"
    if "campaign_bias" in troubles:
        group[group == "steady"] = "campaign_bias"

    names = np.array([f"C{at // PER_CIRCUIT + 1}-{at % PER_CIRCUIT + 1:02}" for at in _ALL])
    start_up = np.datetime64("1998-01-01") + rng.integers(3 * 365)
    at = np.nonzero(is_read)[0]
    table = pd.DataFrame(
        {
            "CML": names[at],
            "Circuit": [f"C{number + 1}" for number in _CIRCUIT[at]],
            "Date": (start_up + days[is_read]).astype(str),
            "Thickness (mm)": readings[is_read].round(rng.choice([1, 2])),
            "t-min (mm)": limit[at],
        }
    )
    if seed % 3 != 2 or trouble == "one_reading":
        table = table.assign(**{"Installed": str(start_up), "Nominal (mm)": nominal[at]})
    truth = pd.DataFrame({"life": np.array(failure) - last, "group": group}, pd.Index(names, name="CML"))
    return table, truth, Walls(loss, present, nominal, limit, pd.Timestamp(start_up + days.max()), end, troubles)


def _at(curves: np.ndarray, ages: np.ndarray | float) -> np.ndarray:
    """Each location's curve at one age, or at its own."""
    own = np.full(LOCATIONS, ages) if np.ndim(ages) == 0 else np.asarray(ages)
    return np.array([np.interp(age, _AGES, curve) for age, curve in zip(own, curves, strict=True)])


def _visits(rng: np.random.Generator, once: bool) -> tuple[np.ndarray, np.ndarray]:
    """The day of each location's visit in each turnaround, and whether it was made."""
    gaps = rng.uniform(0.6, 1.4, CAMPAIGNS - 1)
    begins = rng.uniform(1, 5) + rng.uniform(16, 20) * np.append(0, np.cumsum(gaps)) / gaps.sum()
    # The crew works through a circuit in a day or two.
    delay = rng.integers(10, size=(CIRCUITS, CAMPAIGNS))[_CIRCUIT] + rng.integers(2, size=(LOCATIONS, CAMPAIGNS))
    days = (begins * _YEAR).astype(int) + delay
    if once:
        return days, np.tile(np.arange(CAMPAIGNS) == CAMPAIGNS - 1, (LOCATIONS, 1))
    skipped = np.where(rng.uniform(size=LOCATIONS) < 0.25, rng.integers(CAMPAIGNS, size=LOCATIONS), -1)
    return days, np.arange(CAMPAIGNS) != skipped[:, None]


def _usual_rates(rng: np.random.Generator) -> np.ndarray:
    """Rates at every age with no trouble. They wander a little, as feed and throughput do."""
    level = (0.03 + 0.07 * rng.weibull(1.6, CIRCUITS))[_CIRCUIT] * rng.gamma(8, 1 / 8, LOCATIONS)
    knots = np.arange(0, _AGES[-1] + 4, 4)
    own, shared = rng.uniform(0.85, 1.15, (LOCATIONS, len(knots))), rng.uniform(0.92, 1.08, (CIRCUITS, len(knots)))
    return level[:, None] * np.array([np.interp(_AGES, knots, each) for each in own * shared[_CIRCUIT]])


def _rate_troubles(
    rng: np.random.Generator, troubles: tuple[str, ...], last: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The factor on the usual rate at every age, and its cause. No location has two."""
    factor = np.ones((LOCATIONS, len(_AGES)))
    group: np.ndarray = np.full(LOCATIONS, "steady", dtype=object)
    circuits, end = iter(rng.permutation(CIRCUITS)), last.max()

    def step(before: float) -> np.ndarray:
        return np.where(before - rng.uniform(4, 9) < _AGES, rng.uniform(2.5, 5), 1)

    shapes = {
        "circuit_change": lambda: step(end),
        "acceleration": lambda: 1 + rng.uniform(1, 3) * (_AGES / end) ** rng.uniform(1, 2),
        # The linear-parabolic law: the reaction limits the rate at first, and then diffusion through the scale.
        "slowing": lambda: 2.5 / np.sqrt(1 + _AGES / rng.uniform(1, 4)),
    }
    for name, shape in shapes.items():
        if name in troubles:
            for _ in range(2 if name == "circuit_change" else rng.integers(2, 4)):
                inside = next(circuits) == _CIRCUIT
                factor[inside], group[inside] = shape(), name
    few = rng.choice(_ALL[group == "steady"], LOCATIONS // 10, replace=False)
    if "location_change" in troubles:
        factor[few], group[few] = [step(last[at]) for at in few], "location_change"
    if "one_reading" in troubles:
        group[:] = "one_reading"
        factor[few], group[few] = rng.uniform(2.5, 5, (len(few), 1)), "one_reading_fast"
    return factor, group


def _renewal_ages(rng: np.random.Generator, ages: np.ndarray, is_read: np.ndarray, loss: np.ndarray) -> np.ndarray:
    """When each part in service went in: at start-up, or in a turnaround, just after the old one was read."""
    renewed, odds = np.zeros(LOCATIONS), (loss.argsort().argsort() + 1.0) ** 3
    for at in rng.choice(LOCATIONS, LOCATIONS // 8, replace=False, p=odds / odds.sum()):
        renewed[at] = rng.choice(ages[at, is_read[at]][1:-1]) + 7 / _YEAR
    return renewed


def _design(
    rng: np.random.Generator, loss: np.ndarray, pace: np.ndarray, worst_loss: np.ndarray, mill: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each location's nominal wall, and its circuit's t-min.

    A part that would not have lasted is a heavier fitting. Drawing its rate again would thin out the fast ones.
    """

    def typical(values: np.ndarray) -> np.ndarray:
        return np.median(values.reshape(CIRCUITS, PER_CIRCUIT), axis=1)

    allowance = typical(loss) + typical(pace) * rng.uniform(12, 32, CIRCUITS)
    pipe = _WALLS[np.searchsorted(_WALLS, allowance + rng.uniform(2.5, 6, CIRCUITS))]
    limit = (pipe - allowance).round(1)[_CIRCUIT]
    needed = ((limit + worst_loss) / mill).max(axis=0)
    return np.maximum(pipe[_CIRCUIT], _WALLS[np.searchsorted(_WALLS, needed)]), limit


def _campaign_biases(rng: np.random.Generator, seed: int) -> np.ndarray:
    """Mostly high, as from paint, a hot wall or a wrong sound speed."""
    campaign = CAMPAIGNS - 1 if seed % 2 == 0 else rng.integers(CAMPAIGNS - 1)
    sign = -1 if seed % 6 in (3, 4) else 1
    return np.where(np.arange(CAMPAIGNS) == campaign, sign * rng.uniform(0.2, 0.4), 0)


def _wild(rng: np.random.Generator, reading: float, neighbours: np.ndarray) -> float:
    """A wrong digit, two digits swapped, or another spot of the circuit."""
    units, tenths = int(reading) % 10, int(10 * reading) % 10
    slips = reading + np.array([rng.choice([-2, -1]), rng.choice([1, 2]), 0.9 * (tenths - units)])
    wrong: np.ndarray = np.append(slips, rng.choice(neighbours, len(slips)))
    return float(rng.choice(wrong[(np.abs(wrong - reading) >= _LEAST_SLIP) & (wrong > 1)]))
