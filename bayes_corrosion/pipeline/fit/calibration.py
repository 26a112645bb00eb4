"""Field measurements from digs, against what the tool said there."""

import numpy as np
import pandas as pd
from scipy import stats

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.phrases import counted
from bayes_corrosion.pipeline.match.line import Line

#: Of a field gauge, and of what all the digs of one run share, in % of wall.
_FIELD_ERROR, _SHARED_ERROR = 2.0, 0.5
_CLAIMED = 0.8


def most_within(hits: int, count: int) -> float:
    """Clopper and Pearson's one-sided 95% upper bound on the share within tolerance, in the style of API 1163.

    >>> [round(most_within(hits, 20), 4) for hits in (13, 12)]
    [0.8227, 0.7829]
    """
    return 1.0 if hits == count else float(stats.beta.ppf(0.95, hits + 1, count - hits))


def digs_of(line: Line) -> pd.DataFrame:
    """Each sighting that was measured in the field, with a ``feature`` that it is of."""
    seen = line.links.drop_duplicates("sighting").join(line.sightings[["run", "depth", "field_depth"]], on="sighting")
    return seen.dropna(subset="field_depth")


def measured_biases(
    digs: pd.DataFrame, expected: np.ndarray, fitted: np.ndarray, usual: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each run's bias and its error, before the runs are compared.

    Digs are chosen for their deep readings, so those overstate the bias. The field is held to the ``expected`` depth,
    which has been shrunk for that, under the ``fitted`` biases.
    """
    means, errors = np.zeros(len(fitted)), np.full(len(fitted), usual)
    for run, gaps in (expected - digs["field_depth"]).groupby(digs["run"]):
        variance = (((gaps - gaps.mean()) ** 2).sum() + 3 * 6.0**2) / (len(gaps) + 2) / len(gaps) + _SHARED_ERROR**2
        share = usual**2 / (usual**2 + variance)
        means[run], errors[run] = share * (fitted[run] + gaps.mean()), np.sqrt(share * variance)
    return means, errors


def dig_checks(line: Line, depth_error: float) -> list[Check]:
    checks, tolerance = [], stats.norm.ppf(0.5 + _CLAIMED / 2) * np.hypot(depth_error, _FIELD_ERROR)
    for run, own in digs_of(line).groupby("run"):
        hits = int(((own["depth"] - own["field_depth"]).abs() <= tolerance).sum())
        message = (
            f"{hits} of {counted(len(own), 'dig')} of run {line.runs[run].name!r} are within {tolerance:.1f}% of wall."
        )
        if most_within(hits, len(own)) < _CLAIMED:
            checks.append(
                Check("digs", "warning", f"{message} That rejects its tolerance. Give a wider --depth-tolerance.")
            )
        else:
            checks.append(Check("digs", "ok", message))
    return checks
