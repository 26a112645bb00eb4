"""Where a run was blind, as when its tool ran too fast or lost its data."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.pipeline.read.runs import Run

_BY_CHANCE, _FEWEST_JOINTS = 1e-6, 10


def blind_stretches(features: pd.DataFrame, seen: np.ndarray) -> pd.DataFrame:
    """Each ``run`` with the ``first`` and ``last`` feature of a stretch, and its ``joints`` of known metal loss.

    ``seen`` is as (feature, run). Metal does not heal, so a long row of corroded joints that a run passed in silence
    was not inspected.
    """
    starts = np.flatnonzero(np.diff(features["joint"], prepend=-1))
    ends, is_open = np.append(starts[1:], len(features)) - 1, (features["repair"] == "").to_numpy()
    rows = []
    for run in range(1, seen.shape[1]):
        is_known = np.logical_or.reduceat(seen[:, :run].any(axis=1) & is_open, starts)
        has_any = np.logical_or.reduceat(seen[:, run], starts)
        silent = np.flatnonzero(is_known & ~has_any)
        for _, joints in pd.Series(silent).groupby(has_any.cumsum()[silent]):
            elsewhere = (len(silent) - len(joints) + 1) / (is_known.sum() - len(joints) + 2)
            if len(joints) >= _FEWEST_JOINTS and is_known.sum() * elsewhere ** len(joints) < _BY_CHANCE:
                rows.append((run, starts[joints.iloc[0]], ends[joints.iloc[-1]], len(joints)))
    return pd.DataFrame(rows, columns=["run", "first", "last", "joints"])


def coverage_checks(blind: pd.DataFrame, names: np.ndarray, runs: Sequence[Run]) -> list[Check]:
    """``names`` are those of each feature's joint."""
    checks = []
    for run, own in blind.groupby("run"):
        worst = own.loc[own["joints"].idxmax()]
        message = (
            f"Run {runs[run].name!r} reports nothing from joint {names[worst['first']]} to {names[worst['last']]}, "
            f"where {worst['joints']:,} joints had metal loss before"
            + (f"; nor in {len(own) - 1} more such stretches" if len(own) > 1 else "")
            + ". That pipe is taken as not inspected by it. Ask the vendor whether the tool lost data there."
        )
        checks.append(Check("blind_stretch", "warning", message))
    return checks
