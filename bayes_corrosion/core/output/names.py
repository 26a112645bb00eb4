"""The names of the files that several studies write."""

import re
from collections.abc import Sequence
from pathlib import Path

#: These speak for a whole result, so they are the first to go and the last to come.
HEADLINES = ("results.json", "report.html")
#: Hours of training, which no later report can be mistaken for. They stay until they are trained again.
WEIGHTS = ("surrogate.npz", "detector.npz")
#: The folders, other than a campaign's store, in which studies write.
SUBFOLDERS = ("vtk", "checkpoint", "checkpoints")
OVERLAYS = "overlay_*.png"
POSTERIOR = "posterior.nc"
FITTED = ("unknowns.csv", POSTERIOR)


def overlay_names(images: Sequence[str]) -> list[str]:
    """Images of one name, from different folders, are numbered."""
    stems = [re.sub(r"[^\w.-]", "_", Path(each).stem)[:60] for each in images]
    if len({stem.casefold() for stem in stems}) < len(stems):
        stems = [f"{number}_{stem}" for number, stem in enumerate(stems, 1)]
    return [f"overlay_{stem}.png" for stem in stems]
