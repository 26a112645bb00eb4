"""What a detector makes of the pits before it: which it misses, how it mis-sizes the rest, and which it invents."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.imaging.model.scoring import match

_KNOTS = np.array([1.5, 2, 2.3, 2.6, 2.9, 3.2, 3.6, 4.2, 5, 6.5, 9, 13, 20, 40])
_LEAST_WEIGHT, _LEAST_PITS, _LEAST_SCATTER = 4.0, 50, 0.02
_SLANT = 0.04  # the root mean square of the extra metal that a hand-held view takes in, as in the renders


@dataclass(frozen=True)
class Response:
    """Sizes are diameters in pixels, and errors are of their logarithms.

    Attributes
    ----------
    size, chance, bias, scatter
        At each true size: the chance that a lone pit is found, and the mean and standard deviation of its error.
    least
        A pit that is measured as smaller is not recorded.
    crowding
        The chance falls by exp(−crowding × the share of the image that the pits cover).
    spill
        Pits that are centred this many of their diameters outside the frame are found too.
    chance_spread, count_spread, size_spread, offset_spread
        From image to image: of the size at which pits come into sight; of a factor on their number, and of one on every
        diameter, as from a slant; and of the pixels added to each, as by blur.
    false_rate, false_size, false_spread
        Detections of nothing, per pixel; their median size; and the spread of its logarithm.
    """

    size: tuple[float, ...]
    chance: tuple[float, ...]
    bias: tuple[float, ...]
    scatter: tuple[float, ...]
    source: str
    least: float = 0.0
    crowding: float = 0.0
    spill: float = 0.0
    chance_spread: float = 0.0
    count_spread: float = 0.0
    size_spread: float = 0.0
    offset_spread: float = 0.0
    false_rate: float = 0.0
    false_size: float = 4.0
    false_spread: float = 0.4

    @classmethod
    def stated(cls, sizing_error: float) -> "Response":
        """Of an inspector who records every pit that measures at least 1."""
        return cls((1e-9, 1.0), (1.0, 1.0), (0.0, 0.0), (sizing_error, sizing_error), "stated", least=1.0)

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "Response":
        fields: dict[str, Any] = {name: tuple(each) if isinstance(each, list) else each for name, each in saved.items()}
        return cls(**fields)

    @property
    def table(self) -> pd.DataFrame:
        columns = {name: getattr(self, name) for name in ("chance", "bias", "scatter")}
        return pd.DataFrame(columns, pd.Index(self.size, name="size"))

    def at(self, name: str, log_size: Any, xp: Any = np) -> Any:
        return xp.interp(log_size, np.log(self.size), np.array(getattr(self, name)))


def cover(diameters: Any, pixels: float) -> float:
    return float(np.pi / 4 * np.square(diameters).sum() / pixels)


def border_share(diameters: np.ndarray, pixels: float) -> float:
    """The area of a band about a square image, one mean diameter wide, over the image's own."""
    return float(4 * diameters.mean() / np.sqrt(pixels)) if len(diameters) else 0.0


def measure_response(trials: Iterable[tuple[pd.DataFrame, pd.DataFrame, int]], source: str) -> Response:
    """Each trial is an image's detections, its true pits, and its number of pixels."""
    parts, invented, area, outside, border = [], [], 0, 0, 0.0
    for number, (found, truth, pixels) in enumerate(trials):
        matches, sizes = match(found, truth), found["diameter"].to_numpy()
        errors = np.log(np.append(sizes, np.nan)[matches] / truth["diameter"])
        part = {"image": number, "size": np.log(truth["diameter"]), "error": errors, "cover": cover(sizes, pixels)}
        parts.append(pd.DataFrame(part)[truth["in_view"]])
        invented += np.log(np.delete(sizes, matches[matches >= 0])).tolist()
        area, outside = area + pixels, outside + int(((matches >= 0) & ~truth["in_view"]).sum())
        border += len(sizes) * border_share(sizes, pixels)
    pits = pd.concat(parts, ignore_index=True).eval("found = error == error")
    if pits["found"].sum() < _LEAST_PITS:
        raise InputError(f"Only {pits['found'].sum()} labelled pits were found, of {_LEAST_PITS} needed. Label more.")
    crowding = _crowding(pits[pits["size"] > np.log(4)])
    pits["room"] = np.exp(-crowding * pits["cover"])
    curves = _curves(pits)
    false = (
        {"false_size": float(np.exp(np.mean(invented))), "false_spread": max(float(np.std(invented)), 0.2)}
        if invented
        else {}
    )
    return Response.from_dict(
        curves.to_dict("list")
        | {
            "source": source,
            "crowding": crowding,
            "spill": outside / max(border, 1),
            "false_rate": (len(invented) + 0.5) / area,
        }
        | _between_images(pits, curves)
        | false
    )


def _crowding(pits: pd.DataFrame) -> float:
    """That at which the pits expected to be found lie in images as crowded as those that were."""

    def excess(crowding: float) -> float:
        expected = np.average(pits["cover"], weights=np.exp(-crowding * pits["cover"]))
        return expected - pits.loc[pits["found"], "cover"].mean()

    return float(optimize.brentq(excess, 0, 20)) if pits["found"].any() and excess(0) > 0 > excess(20) else 0.0


def _curves(pits: pd.DataFrame) -> pd.DataFrame:
    """Each pit counts towards the two sizes either side of its own."""
    rows, found, errors = [], pits["found"].to_numpy(), pits["error"].fillna(0).to_numpy()
    for size, peak in zip(_KNOTS, np.eye(len(_KNOTS)), strict=True):
        weights = np.interp(pits["size"], np.log(_KNOTS), peak)
        if weights.sum() >= _LEAST_WEIGHT:
            seen = weights * found
            bias = np.average(errors, weights=seen) if seen.sum() >= _LEAST_WEIGHT else np.nan
            scatter = np.sqrt(seen @ (errors - bias) ** 2 / max(seen.sum() - 1, 1))
            rows.append([size, min(seen.sum() / (weights @ pits["room"]), 1), bias, max(scatter, _LEAST_SCATTER)])
    unseen = [0.7 * rows[0][0], 0, np.nan, np.nan]
    return pd.DataFrame([unseen, *rows], columns=["size", "chance", "bias", "scatter"]).bfill().ffill()


def _between_images(pits: pd.DataFrame, curves: pd.DataFrame) -> dict[str, float]:
    """By moments: what the images' summed residuals vary by, beyond what chance alone would give."""

    def at(name: str, shift: float = 0.0) -> np.ndarray:
        return np.interp(pits["size"] + shift, np.log(curves["size"]), curves[name])

    def spreads(residual: Any, variance: Any, *slopes: Any) -> np.ndarray:
        """Of independent effects, each of which moves a pit's residual by its own slope."""

        def summed(values: Any) -> np.ndarray:
            return np.bincount(pits["image"], values)

        rows = []
        for probe in slopes:
            weights = probe / variance
            noise, sizes = summed(weights**2 * variance), np.column_stack([summed(weights * each) for each in slopes])
            rows.append(np.column_stack([sizes**2, summed(weights * residual) ** 2 - noise]) / max(noise.sum(), 1))
        system = np.vstack(rows)
        return np.sqrt(optimize.nnls(system[:, :-1], system[:, -1])[0])

    chance, slope = at("chance") * pits["room"], (at("chance", 0.1) - at("chance", -0.1)) / 0.2
    found, errors = pits["found"].astype(float), (pits["error"] - at("bias")).fillna(0)
    seen, count = spreads(found - chance, chance * (1 - chance) + 0.01, slope, chance)
    size, offset = spreads(errors, at("scatter") ** 2, found, found / np.exp(pits["size"]))
    return {
        "chance_spread": float(seen),
        "count_spread": float(np.hypot(count, _SLANT)),
        "size_spread": max(float(size), _LEAST_SCATTER),
        "offset_spread": float(offset),
    }
