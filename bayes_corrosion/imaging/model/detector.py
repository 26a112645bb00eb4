"""The trained networks with their settings: from an image to its pits, in pixels."""

import functools
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core import archive
from bayes_corrosion.core.bundled import trained_path
from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.core.extras import extra
from bayes_corrosion.core.files import Writer, write_together
from bayes_corrosion.imaging.model import extraction
from bayes_corrosion.imaging.model.networks import Enlarger, UNet
from bayes_corrosion.imaging.model.response import Response, measure_response
from bayes_corrosion.imaging.model.segmentation import by_tiles, grey_of, segment
from bayes_corrosion.imaging.read.images import LEAST_SIDE, read_image
from bayes_corrosion.imaging.simulate.renders import SIZES, random_scenes
from bayes_corrosion.surrogates.network_training import leaves_of, restored, with_leaves

with extra("images"):
    from skimage.measure import block_reduce

ENLARGEMENTS = ("edsr", "interpolation")
RENDERED = "synthetic images"
_KIND, _SETTINGS = "pit detector", ("threshold", "min_diameter", "enlargement")
_SHRINKS, _SURE = (4, 16, 64), 0.9
_TRIALS, _TRIAL_SIDE, _TRIAL_STREAM = 400, 192, 3


@dataclass(frozen=True, eq=False, repr=False)
class Detector:
    """Made by `load_detector`, `train_detector` or `fine_tune`.

    Attributes
    ----------
    threshold
        The least confidence of a pit, from 0 to 1. A lower one finds more pits, and more false ones.
    min_diameter
        In pixels. Smaller pits cannot be told from dust.
    enlargement
        How the mask is made four times as fine: ``"edsr"`` or ``"interpolation"``.
    losses
        The record of the latest training.
    """

    network: UNet
    enlarger: Enlarger
    origin: str = RENDERED
    threshold: float = 0.8
    min_diameter: float = 2.0
    enlargement: str = "edsr"
    measured: Response | None = None
    losses: pd.DataFrame = field(default_factory=pd.DataFrame)

    def __post_init__(self) -> None:
        if not 0 < self.threshold < 1:
            raise InputError(f"The threshold is {self.threshold}. Give a chance between 0 and 1, such as 0.5.")
        if not 0 <= self.min_diameter <= 20:
            raise InputError(f"The least diameter is {self.min_diameter} pixels. Give one from 0 to 20.")
        if self.enlargement not in ENLARGEMENTS:
            raise unknown_choice("enlargement", self.enlargement, ENLARGEMENTS)

    def __repr__(self) -> str:
        return f"A pit detector trained on {self.origin}, with a threshold of {self.threshold:g}"

    def using(
        self, *, threshold: float | None = None, min_diameter: float | None = None, enlargement: str | None = None
    ) -> "Detector":
        """With other settings. Its `response` is then measured afresh, on renders."""
        given: dict[str, Any] = dict(zip(_SETTINGS, (threshold, min_diameter, enlargement), strict=True))
        changed = {name: value for name, value in given.items() if value not in (None, getattr(self, name))}
        return replace(self, measured=None, **changed) if changed else self

    def segment(self, image: Any) -> np.ndarray:
        """The pitted share of each pixel of a file or an array, from 0 to 1."""
        return segment(self.network, grey_of(read_image(image)))[..., 0]

    def enlarge(self, shares: np.ndarray) -> np.ndarray:
        if self.enlargement == "interpolation":
            return extraction.interpolated(shares)
        return by_tiles(self.enlarger, shares, tile=576, margin=16)

    def separate(self, chances: np.ndarray, needs_neck: bool = False) -> tuple[pd.DataFrame, np.ndarray]:
        pits, labels = extraction.separate(chances[..., 0], self.enlarge, chances[..., 1], self.threshold, needs_neck)
        return _kept(pits, labels, pits["diameter"] >= self.min_diameter)

    def find(self, image: np.ndarray) -> tuple[pd.DataFrame, np.ndarray]:
        """The pits, and each pixel's pit from 1. Those too wide for the network are sought in shrunken copies."""
        grey = grey_of(image)
        pits, labels = self.separate(segment(self.network, grey))
        for shrink in _SHRINKS:
            rows, columns = (side // shrink * shrink for side in grey.shape)
            if min(rows, columns) < 1.5 * LEAST_SIDE * shrink:
                break
            # To cut the widest pit in two would err on the unsafe side.
            shrunken = block_reduce(grey[:rows, :columns], shrink, np.mean)
            wide, marks = self.separate(segment(self.network, shrunken), needs_neck=True)
            wide, marks = _kept(wide, marks, (wide["diameter"] > SIZES[1] / 4) & (wide["confidence"] > _SURE))
            if len(wide):
                marks = np.pad(marks.repeat(shrink, 0).repeat(shrink, 1), [(0, side % shrink) for side in grey.shape])
                pits, labels = _kept(
                    pits, labels, marks[tuple(np.rint(pits[["y", "x"]].to_numpy().T).astype(int))] == 0
                )
                wide[["x", "y", "diameter", "inscribed_diameter"]] *= shrink
                wide[["x", "y"]] += (shrink - 1) / 2
                labels[marks > 0] = marks[marks > 0] + len(pits)
                pits = pd.concat([pits, wide], ignore_index=True)
        return pits, labels

    def tried_on(self, truths: Iterable[tuple[np.ndarray, pd.DataFrame]], source: str) -> Response:
        trials = ((self.find(image)[0], pits, image.shape[0] * image.shape[1]) for image, pits in truths)
        return measure_response(trials, source)

    @functools.cached_property
    def response(self) -> Response:
        """The miss rate and the sizing error by pit size. Unless it was saved, measuring it takes about a minute."""
        scenes = random_scenes(_TRIALS, _TRIAL_SIDE, 0, _TRIAL_STREAM, most_cover=0.15, largest_typical=12)
        return self.measured or self.tried_on(((scene.image, scene.pits) for scene in scenes), RENDERED)

    def writer(self) -> Writer:
        content = {name: getattr(self, name) for name in ("origin", *_SETTINGS)}
        content["leaves"] = [leaf.astype(np.float16) for leaf in leaves_of((self.network, self.enlarger))]
        measured = self.measured and asdict(self.measured)
        return archive.writer(_KIND, content | {"measured": measured, "losses": self.losses.to_dict("list")})

    def save(self, path: str | Path) -> None:
        """One ``.npz`` file, which `load_detector` opens."""
        write_together({Path(path): self.writer()})


def _kept(pits: pd.DataFrame, labels: np.ndarray, is_kept: Any) -> tuple[pd.DataFrame, np.ndarray]:
    numbers = np.append(0, np.cumsum(is_kept) * is_kept).astype(np.int32)
    return pits[is_kept].reset_index(drop=True), numbers[labels]


def as_stored(network: Any) -> Any:
    """Rounded as a file holds it, so that a saved detector answers as the trained one did."""
    return with_leaves(network, [leaf.astype(np.float16).astype(np.float32) for leaf in leaves_of(network)])


def load_detector(path: str | Path | None = None) -> Detector:
    """A saved detector, or by default the packaged one, which was trained on synthetic images alone."""
    return _packaged() if path is None else _read(Path(path))


@functools.cache
def _packaged() -> Detector:
    return _read(trained_path("detector"))


def _read(path: Path) -> Detector:
    saved = archive.read(_KIND, path)
    networks = restored(lambda key: (UNet(key), Enlarger(key)), [leaf.astype(np.float32) for leaf in saved["leaves"]])
    return Detector(
        *networks,
        **{name: saved[name] for name in ("origin", *_SETTINGS)},
        measured=saved["measured"] and Response.from_dict(saved["measured"]),
        losses=pd.DataFrame(saved["losses"]),
    )
