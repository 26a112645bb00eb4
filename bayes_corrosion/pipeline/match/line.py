"""`match_runs`: every run's rows, followed to the features that are in the line today."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check, Checked
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import counted, listing
from bayes_corrosion.pipeline.match.coverage import blind_stretches, coverage_checks
from bayes_corrosion.pipeline.match.features import Boxes, clock_offset, match
from bayes_corrosion.pipeline.match.welds import Alignment, align
from bayes_corrosion.pipeline.read.columns import DAMAGE, OTHER, REPAIRS
from bayes_corrosion.pipeline.read.runs import DESIGN, Run

_USUAL_DIAMETER, _SAME_WELD = 600.0, 1000.0  # mm


@dataclass(frozen=True, eq=False, repr=False)
class Line(Checked):
    """Matched runs, in mm on the latest run's odometer.

    Attributes
    ----------
    joints
        Each one's ``joint`` number and ``distance``.
    sightings
        Every row of metal loss, with the number of its ``run``.
    features
        A row for each sighting that no later run took up: all of the latest run's, and any that it missed. Each has
        its ``status``, its ``joint`` as a row of ``joints``, and any ``repair``, with the first run to list one as
        ``repaired_by``.
    links
        Each ``feature`` with each ``sighting`` of it, the ``probability`` of that, and ``how`` they were linked.
    blind
        Each stretch, from its ``first`` feature to its ``last``, that a ``run`` seems not to have inspected.
    """

    runs: Sequence[Run]
    joints: pd.DataFrame
    sightings: pd.DataFrame
    features: pd.DataFrame
    links: pd.DataFrame
    blind: pd.DataFrame
    #: For each run: its first and last distance, and what was added to its clock positions, in degrees.
    reaches: np.ndarray
    clock_offsets: np.ndarray
    checks: tuple[Check, ...]

    def rows(self) -> pd.DataFrame:
        """What became of every row of the input. One that split is listed for each of its features."""
        seen = self.sightings.iloc[self.links["sighting"]].reset_index(drop=True)
        status = self.features["status"].to_numpy()[self.links["feature"]]
        use = np.where(self.links["how"] == "", status, self.links["how"])
        parts = [
            seen[["run", "row"]].assign(
                use=use, feature=self.links["feature"] + 1, probability=self.links["probability"]
            )
        ]
        for number, run in enumerate(self.runs):
            use = run.others["kind"].where(run.others["kind"] != OTHER, "not metal loss: " + run.others["event"])
            parts.append(run.others[["row"]].assign(run=number, use=use))
        table = pd.concat(parts, ignore_index=True).sort_values(["run", "row"], kind="stable", ignore_index=True)
        names = pd.Categorical.from_codes(table["run"], [run.name for run in self.runs])
        return table.assign(run=names, feature=table["feature"].astype("Int64"))

    def __repr__(self) -> str:
        return self._text(
            f"{len(self.features):,} features on {len(self.joints):,} joints, from {counted(len(self.runs), 'run')}"
        )


def boxes_of(rows: pd.DataFrame, diameter: float | np.ndarray) -> Boxes:
    width = np.minimum(rows["width"].to_numpy() * 360 / (np.pi * np.nan_to_num(diameter, nan=_USUAL_DIAMETER)), 360)
    distance, clock, length, is_internal = rows[["distance", "clock", "length", "is_internal"]].to_numpy(float).T
    return Boxes(distance, clock, length, width, is_internal)


def match_runs(runs: Sequence[Run], diameter: float = np.nan) -> Line:
    """Align the welds, remove each clock's offset, and link the features. ``diameter`` is in mm."""
    if not (isinstance(runs, Sequence) and runs and all(isinstance(run, Run) for run in runs)):
        raise InputError("Expected the result of read_runs. Read the listings first.")
    if not any(len(run.features) for run in runs):
        raise InputError("No row is metal loss. If some are, name their columns with --column event= or depth=HEADER.")
    latest, own = runs[-1], runs[-1].welds["distance"].to_numpy()
    alignments = [*(align(run, latest) for run in runs[:-1]), Alignment(own, own, np.ones(len(own) - 1, bool))]
    parts = [
        run.features.assign(
            run=number,
            distance=found.moved(at := run.features["distance"].to_numpy()),
            is_replaced=found.is_replaced(at),
        )
        for number, (run, found) in enumerate(zip(runs, alignments, strict=True))
    ]
    stated = pd.concat([part["diameter"] for part in parts]).dropna()
    diameter = stated.median() if np.isnan(diameter) and len(stated) else diameter
    offsets = [*(clock_offset(boxes_of(part, diameter), boxes_of(parts[-1], diameter)) for part in parts[:-1]), 0.0]
    sightings = pd.concat(
        [part.assign(clock=(part["clock"] + turn) % 360) for part, turn in zip(parts, offsets, strict=True)],
        ignore_index=True,
    )
    del parts
    steps, ends = _steps(sightings, boxes_of(sightings, diameter), len(runs))
    features = sightings.iloc[ends].sort_values("distance", kind="stable").rename_axis("sighting").reset_index()
    links = _followed(features["sighting"].to_numpy(), steps)
    joints = _joints(runs, alignments)
    features["joint"] = (np.searchsorted(joints["distance"], features["distance"] + 1, "right") - 1).clip(0)
    is_old = np.bincount(links["feature"], minlength=len(features)) > 1
    is_last = features["run"] == len(runs) - 1
    # A joint with metal loss today is old pipe, even if a piece beside it is new.
    is_gone = features["is_replaced"] & ~features["joint"].isin(features["joint"][is_last])
    found = [is_last & is_old, is_last & (len(runs) > 1), is_last, is_gone]
    features["status"] = np.select(found, ["matched", "new", "reported", "replaced"], "missing")
    features["repair"], features["repaired_by"] = _repairs(features, links, sightings, runs, alignments)
    features[DESIGN] = _design(features, sightings)
    reaches = np.array(
        [each.moved(run.welds["distance"].to_numpy()[[0, -1]]) for run, each in zip(runs, alignments, strict=True)]
    )
    seen = np.zeros((len(features), len(runs)), bool)
    seen[links["feature"], sightings["run"].to_numpy()[links["sighting"]]] = True
    blind = blind_stretches(features, seen)
    checks = (
        *dict.fromkeys(check for run in runs for check in run.checks),
        *_checks(runs, alignments, offsets, features),
        *coverage_checks(blind, joints["joint"].to_numpy()[features["joint"]], runs),
    )
    return Line(runs, joints, sightings, features, links, blind, reaches, np.array(offsets), checks)


def _steps(sightings: pd.DataFrame, boxes: Boxes, count: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Links from each run back to all that was open before it, and the sightings that are open at the end."""
    run = sightings["run"].to_numpy()
    waiting, steps = np.flatnonzero(run == 0), []
    for number in range(1, count):
        new = np.flatnonzero(run == number)
        found = match(boxes.take(waiting), boxes.take(new))
        steps.append(found.assign(earlier=waiting[found["earlier"]], later=new[found["later"]]))
        waiting = np.append(np.setdiff1d(waiting, steps[-1]["earlier"]), new)
    empty = pd.DataFrame(
        {"earlier": np.zeros(0, int), "later": np.zeros(0, int), "probability": np.zeros(0), "how": ""}
    )
    return pd.concat(steps or [empty], ignore_index=True), waiting


def _followed(ends: np.ndarray, steps: pd.DataFrame) -> pd.DataFrame:
    level = pd.DataFrame({"feature": np.arange(len(ends)), "sighting": ends, "probability": 1.0, "how": ""})
    levels = [level]
    while len(level := level.merge(steps, left_on="sighting", right_on="later", suffixes=("", "_step"))):
        how = level["how"].where(level["how"] == "split", level["how_step"])
        chance = level["probability"] * level["probability_step"]
        level = pd.DataFrame(
            {"feature": level["feature"], "sighting": level["earlier"], "probability": chance, "how": how}
        )
        levels.append(level)
    links = pd.concat(levels).drop_duplicates(["feature", "sighting"])
    return links.sort_values(["feature", "sighting"], ignore_index=True)


def _joints(runs: Sequence[Run], alignments: Sequence[Alignment]) -> pd.DataFrame:
    """The latest run's. If it names only those with metal loss, the earlier runs' fill in."""
    joints = runs[-1].welds[["joint", "distance"]].query("joint != ''")
    for run, found in zip(runs[-2::-1], alignments[-2::-1], strict=True) if not runs[-1].has_all_welds else ():
        own = run.welds.query("joint != ''")
        places = found.moved(own["distance"].to_numpy())
        nearest = pd.Index(joints["distance"]).get_indexer(places, "nearest", tolerance=_SAME_WELD)
        is_numbered_alike = (joints["joint"].to_numpy()[nearest] == own["joint"])[nearest >= 0].mean() > 0.9
        names = own["joint"] if is_numbered_alike else own["joint"] + f" ({run.name})"
        joints = pd.concat([joints, pd.DataFrame({"joint": names, "distance": places})[nearest < 0]]).sort_values(
            "distance"
        )
    return joints.reset_index(drop=True)


def _repairs(
    features: pd.DataFrame,
    links: pd.DataFrame,
    sightings: pd.DataFrame,
    runs: Sequence[Run],
    alignments: Sequence[Alignment],
) -> tuple[np.ndarray, np.ndarray]:
    """The strongest that covers each, and the first run with any. Only a sleeve holds against a loss from inside."""
    found, first = np.full(len(features), "", object), np.full(len(features), len(runs))
    listed = links.join(sightings[["run", "repair"]], on="sighting")
    starts, is_inside = features["distance"].to_numpy(), (features["is_internal"] == 1).to_numpy()
    for kind in reversed(REPAIRS):
        for number, (run, aligned) in enumerate(zip(runs, alignments, strict=True)):
            is_under = np.zeros(len(features), bool)
            is_under[listed["feature"][(listed["run"] == number) & (listed["repair"] == kind)]] = True
            spans = run.repairs[run.repairs["repair"] == kind]
            for start, end in aligned.moved(
                spans[["start", "end"]].to_numpy(float)[~aligned.is_replaced(spans["start"].to_numpy(float))]
            ):
                own = slice(*np.searchsorted(starts, [start, end]))
                is_under[own] |= starts[own] + features["length"].to_numpy()[own] / 2 <= end
            is_under &= ~is_inside | (kind == "sleeve")
            found[is_under], first[is_under] = kind, np.minimum(first[is_under], number)
    return np.where(features["status"] == "replaced", "replaced", found), first


def _design(features: pd.DataFrame, sightings: pd.DataFrame) -> pd.DataFrame:
    """From the latest run that gives each, at its nearest feature."""
    found = pd.DataFrame(np.nan, features.index, DESIGN)
    for name in DESIGN:
        if len(known := sightings[["run", "distance", name]].dropna()):
            known = known[known["run"] == known["run"].max()].drop_duplicates("distance").set_index("distance")[name]
            found[name] = known.sort_index().reindex(features["distance"], method="nearest").to_numpy()
    return found


def _checks(
    runs: Sequence[Run], alignments: Sequence[Alignment], offsets: Sequence[float], features: pd.DataFrame
) -> list[Check]:
    checks = []
    for run, found, turn in zip(runs[:-1], alignments, offsets, strict=False):
        message = (
            f"{len(found.own):,} of the {len(run.welds):,} welds of run {run.name!r} align with the latest run's, and "
            f"{counted(int((~found.is_same).sum()), 'stretch')} had new pipe. Its clock was turned by {turn:.0f}°."
        )
        checks.append(Check("alignment", "ok", message.replace("stretchs", "stretches")))
    counts = features["status"].value_counts()
    checks.append(
        Check("matching", "ok", f"Features: {', '.join(f'{count:,} {name}' for name, count in counts.items())}.")
    )
    others = runs[-1].others
    threats = others["event"][
        (others["kind"] == OTHER) & others["event"].str.contains(f"anomal|manufact|lamination|{DAMAGE}", case=False)
    ]
    if len(threats):
        kinds = listing([f"{count:,} {name}" for name, count in threats.value_counts().items()])
        checks.append(
            Check("other_anomalies", "warning", f"Only corrosion is assessed. The latest run also has: {kinds}.")
        )
    return checks
