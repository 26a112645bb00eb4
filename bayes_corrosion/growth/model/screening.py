"""Plain looks at the readings, before any model."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.phrases import listing
from bayes_corrosion.growth.read.record import Readings

_MARKED = 0.75  # a rate that falls to this share of another has changed


def histories(readings: Readings) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """Each series' visits: their times, and the mean damage (minus the thickness, or the loss) at each.

    A censored reading counts at its bound if the truth is worse than that, and is otherwise left out.
    """
    table = readings.table[readings.sign * readings.table["bound"] >= 0]
    means = table.groupby(["series", "time"])["value"].mean()
    series, times = (means.index.get_level_values(level).to_numpy() for level in (0, 1))
    edges = np.searchsorted(series, np.arange(len(readings.series) + 1))
    damage = readings.sign * means.to_numpy()
    for index in range(len(readings.series)):
        yield index, times[edges[index] : edges[index + 1]], damage[edges[index] : edges[index + 1]]


def _early_and_late_rates(readings: Readings, share: float) -> np.ndarray:
    """For each series with three visits or more, its rates before and after about a ``share`` of its span."""
    rates = []
    for _, times, damage in histories(readings):
        if readings.sign > 0 and len(times) and times[0] > 0:
            times, damage = np.append(0, times), np.append(0, damage)
        if len(times) >= 3:
            cut = 1 + int(np.argmin(np.abs(times[1:-1] - times[0] - share * np.ptp(times))))
            rates.append(np.diff(damage[[0, cut, -1]]) / np.diff(times[[0, cut, -1]]))
    return np.reshape(rates, (-1, 2)).T


def shows_delay(readings: Readings) -> bool:
    """Whether most series lose under half as fast at first as they do later, as they would under a coating."""
    early, late = _early_and_late_rates(readings, 0.2)
    return bool(np.sum(early < 0.5 * late) > 0.6 * len(early))


def shows_slowing(readings: Readings) -> bool:
    """Whether most series lose markedly more slowly after their first third."""
    early, late = _early_and_late_rates(readings, 1 / 3)
    return bool(np.sum(late < _MARKED * early) > 0.5 * len(early))


def clearly_bends(readings: Readings) -> bool:
    """Whether the typical series changes its rate markedly, and too many do so alike for it to be chance."""
    early, late = _early_and_late_rates(readings, 1 / 3)
    if not len(early) or stats.binomtest(int(np.sum(late < early)), len(early)).pvalue > 0.01:
        return False
    return bool(np.median(late - _MARKED * early) < 0 or np.median(early - _MARKED * late) < 0)


def usual_noise(readings: Readings) -> float:
    """From each inner reading's distance to the line through its neighbours. Zero if there are too few."""
    kinks = [
        abs(damage[i] - np.interp(times[i], times[[i - 1, i + 1]], damage[[i - 1, i + 1]]))
        for _, times, damage in histories(readings)
        for i in range(1, len(times) - 1)
    ]
    return float(np.median(kinks)) / 0.83 if len(kinks) >= 10 else 0.0


def suspected_replacements(readings: Readings) -> dict[int, float]:
    """Series that recover by far more than their noise and stay recovered, with the time of the jump."""
    if readings.destructive:
        return {}
    noise, suspects = usual_noise(readings), {}
    for series, times, damage in histories(readings):
        for i in range(1, len(times)):
            least = 0.06 * abs(damage[i - 1]) if readings.sign < 0 else max(damage[i - 1] / 2, damage.max() / 4)
            if damage[i - 1] - damage[i] > max(6 * noise, least) and _is_step(times, damage, i):
                suspects[series] = float(times[i])
    return suspects


def _is_step(times: np.ndarray, damage: np.ndarray, i: int) -> bool:
    """Whether the recovery at visit ``i`` is a step, and not the edge of one outlier on either side of it."""
    half = (damage[i - 1] - damage[i]) / 2
    others = np.delete(np.diff(damage) / np.diff(times), [j for j in (i - 2, i - 1, i) if 0 <= j < len(times) - 1])
    if not len(others):  # too short for that: take the gentler side's rate as the trend
        others = np.delete(np.diff(damage) / np.diff(times), i - 1)
    rate = max(np.median(others) if len(others) > 2 else np.min(others), 0) if len(others) else 0.0
    surplus = np.diff(damage) - rate * np.diff(times)
    return not any(surplus[j] > 1.6 * half for j in (i - 2, i) if 0 <= j < len(surplus))


def screening_checks(readings: Readings) -> list[Check]:
    checks = []
    names = readings.series["name"]
    if suspects := suspected_replacements(readings):
        where = listing([f"{names[index]} (at {time:.3g} y)" for index, time in suspects.items()], most=20)
        message = (
            f"A jump looks like a replaced part at {where}. Fitted as one series, the rate there is too low. "
            "If the part was replaced, write 'yes' in a 'replaced' column at its first reading."
        )
        checks.append(Check("suspected_replacement", "warning", message))
    changes = np.array([damage[-1] - damage[0] for _, _, damage in histories(readings) if len(damage) > 1])
    if len(changes) and np.mean(changes < 0) > 0.75 and not suspects:
        wrong_way = "Thickness rises" if readings.sign < 0 else "Loss falls"
        message = f"{wrong_way} with time at most locations. Check what the column measures (--quantity)."
        checks.append(Check("trend", "warning", message))
    return checks
