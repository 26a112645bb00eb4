"""Matching two synthetic runs, beside a nearest neighbour that is given the same alignment and clocks."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import spatial

import bayes_corrosion as bc
from bayes_corrosion.pipeline.simulate import DIAMETER, synthetic_line

_LINES, _LEAST = 10, 0.95
_GATES = (75, 100, 150, 225, 300)  # mm


def links(seed: int, joints: int = 600, features: int = 3000) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """Every row with its ``truth``; and by method, pairs of an ``earlier`` and a ``later`` one."""
    made = synthetic_line(joints, features, years=(2018, 2024), seed=seed)
    line = bc.pipeline.match_runs(bc.pipeline.read_runs(made.without_truth()), DIAMETER)
    rows, ids = line.sightings, [each["Truth"].to_numpy() for each in made.listings.values()]
    rows = rows.assign(truth=[ids[run][row - 1] for run, row in zip(rows["run"], rows["row"], strict=True)])
    rows["is_dense"] = made.truth["is_dense"].to_numpy()[rows["truth"]]
    own = line.links[line.links["how"] != ""]
    found = {
        "ours": pd.DataFrame(
            {"earlier": own["sighting"], "later": line.features["sighting"].to_numpy()[own["feature"]]}
        )
    }
    angles = np.radians(rows["clock"])
    points = pd.DataFrame(
        np.column_stack([rows["distance"], DIAMETER / 2 * np.cos(angles), DIAMETER / 2 * np.sin(angles)])
    )
    earlier, later = (points[rows["run"] == run] for run in (0, 1))
    gaps, nearest = spatial.KDTree(earlier).query(later)
    for gate in _GATES:
        found[f"nearest within {gate}"] = pd.DataFrame({"earlier": earlier.index[nearest], "later": later.index})[
            gaps < gate
        ]
    return rows, found


def counts(rows: pd.DataFrame, pairs: pd.DataFrame, is_dense: bool) -> np.ndarray:
    """Right links and all links; and features that were linked, and that both runs report."""
    a, b = (rows.loc[pairs[side]].reset_index() for side in ("earlier", "later"))
    is_right, is_meant = a["truth"] == b["truth"], b["is_dense"] == is_dense
    in_both = (rows[rows["is_dense"] == is_dense].groupby("truth")["run"].nunique() == 2).sum()
    return np.array([(is_right & is_meant).sum(), is_meant.sum(), b["truth"][is_right & is_meant].nunique(), in_both])


def run(seed: int) -> dict[str, Any]:
    lines, results = [links(_LINES * seed + number) for number in range(_LINES)], dict[str, Any](data="synthetic")
    for name, is_dense in (("isolated", False), ("dense", True)):
        totals = {method: sum(counts(rows, found[method], is_dense) for rows, found in lines) for method in lines[0][1]}
        scores = {method: {"precision": a / b, "recall": c / d} for method, (a, b, c, d) in totals.items()}  # type: ignore[misc]
        ours = scores.pop("ours")
        best = max(scores, key=lambda method: np.prod([*scores[method].values()]))
        results[name] = ours | {"baseline": {"method": best, **scores[best]}}
    return results | {"missed": [name for name in ("precision", "recall") if results["isolated"][name] < _LEAST]}
