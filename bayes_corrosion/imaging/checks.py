"""Whether an image's pits, and a training's scores, can be believed."""

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.phrases import counted
from bayes_corrosion.imaging.model.response import cover
from bayes_corrosion.imaging.model.scoring import Tally
from bayes_corrosion.imaging.model.segmentation import grey_of, is_flat
from bayes_corrosion.imaging.simulate.renders import SIZES

_CROWDED, _CLIPPED, _SMALL, _DOUBTFUL = 0.15, 0.05, 4.0, 0.35


def image_checks(name: str, pixels: np.ndarray, pits: pd.DataFrame) -> tuple[Check, ...]:
    grey, found = grey_of(pixels[::2, ::2]), {}
    share, clipped = cover(pits["diameter"], pixels.shape[0] * pixels.shape[1]), np.mean(grey == grey.max())
    if grey.min() == grey.max():
        found["exposure"] = "is of one shade all over, so no pit could show. Check the file."
    elif clipped > _CLIPPED or np.mean(grey <= 0) > _CROWDED + share:
        found["exposure"] = "is partly pure white or black, where no pit can show. Crop that away, or take it again."
    elif is_flat(grey):
        found["contrast"] = "has so little contrast that pits may be missed. If you can see some, stretch its levels."
    if share > _CROWDED:
        found["crowding"] = (
            f"is {share:.0%} covered in pits, which merge. The count is too low, and the sizes too large."
        )
    if len(pits) >= 5 and pits["diameter"].median() < _SMALL:
        found["resolution"] = f"has most of its pits under {_SMALL:g} pixels, where many are missed. Photograph closer."
    if wide := int((pits["diameter"] > SIZES[1]).sum()):
        found["wide_pits"] = f"has {counted(wide, 'pit')} over {SIZES[1]:g} pixels wide, as a stain can seem. Check it."
    if len(pits) >= 10 and (pits["confidence"] < 0.95).mean() > _DOUBTFUL:
        found["confidence"] = "has many doubtful pits. Check the overlay, and think of fine-tuning the detector."
    return tuple(Check(kind, "warning", f"{name} {text}") for kind, text in found.items())


def held_out_check(before: Tally, trained: Tally, images: int) -> Check:
    message = f"The scores are of the last {counted(images, 'image')}, kept out of a trial training."
    if trained.f1 < before.f1:
        return Check("held_out", "warning", f"{message} It did worse than before, so check the labels.")
    return Check("held_out", "ok", message)
