"""What is assumed of the tools, the growth, the pipe and the targets."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from bayes_corrosion.core.distributions import parse_lognormal
from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.core.study import flag
from bayes_corrosion.core.units import Kind, Unit, parse_quantity, parse_years
from bayes_corrosion.decisions.costs import Amount, parse_share
from bayes_corrosion.pipeline.study import Settings

_PIPE: dict[str, tuple[Kind, float, float]] = {
    "diameter": ("length", 20, 3000),
    "yield_stress": ("stress", 100, 1000),
    "tensile_stress": ("stress", 200, 1200),
    "pressure": ("stress", 0.01, 100),
}
#: The specified yield and tensile stresses of line pipe, in MPa, as recalled.
_GRADES = np.array([[290, 317, 359, 386, 414, 448, 483, 552], [414, 434, 460, 490, 520, 535, 570, 625]])
_AT_80, _MOST_YEARS, _MOST_TIMES = 1.28155, 50, 20


@dataclass(frozen=True)
class Assumptions:
    """In mm, MPa, years and % of wall. A lognormal is its median and its log deviation."""

    pipe: dict[str, float]
    pressure_unit: Unit | None
    depth_error: float
    bias_error: float
    detected_depth: float
    rate: tuple[float, float]
    length_rate: tuple[float, float]
    model_error: tuple[float, float]
    pcorrc_constant: float
    leak_depth: float
    design_factor: float
    interaction: tuple[tuple[float, float], ...]  # along and around: walls, and mm
    leak_target: float
    burst_target: float | None
    population: float
    max_interval: float
    run_cost: float
    times: np.ndarray
    given: Settings

    @classmethod
    def parse(cls, **given: Any) -> Self:
        for name in given.keys() - Settings.model_fields.keys():
            raise unknown_choice("setting of a pipeline", name, Settings.model_fields)
        own, pipe, unit = Settings.model_construct(**given), dict.fromkeys(_PIPE, np.nan), None
        for name, (kind, least, most) in _PIPE.items():
            if (text := getattr(own, name)) is not None:
                pipe[name], typed = parse_quantity(text, (kind,), flag(name))
                unit = typed if name == "pressure" else unit
                if not least <= pipe[name] <= most:
                    shown = "mm" if kind == "length" else "MPa"
                    raise InputError(f"{flag(name)} is {text}, outside {least:g} to {most:g} {shown}. Correct it.")

        def share(name: str, least: float, most: float) -> float:
            return parse_share(getattr(own, name), flag(name), least, most)

        cap = parse_years(own.max_interval, "--max-interval")
        times = [parse_years(each, "--at") for each in ([own.at] if isinstance(own.at, Amount) else own.at)]
        if (
            not (1 <= cap <= _MOST_YEARS and all(0 <= each <= _MOST_YEARS for each in times))
            or len(times) > _MOST_TIMES
        ):
            raise InputError(
                f"--max-interval and --at count years from the last run. Give from 1 (for --at, 0) to {_MOST_YEARS}, "
                f"and at most {_MOST_TIMES} times."
            )
        return cls(
            pipe,
            unit,
            100 * share("depth_tolerance", 0.01, 0.4) / _AT_80,
            100 * share("tool_bias", 0.001, 0.2),
            100 * share("detected_depth", 0.01, 0.5),
            _lognormal(own.rate, "rate", "--rate", 1e-4, 5),
            _lognormal(own.length_rate, "rate", "--length-rate", 1e-3, 100),
            _lognormal(own.model_error, "unitless", "--model-error", 0.3, 3),
            share("pcorrc_constant", 0.1, 0.3),
            100 * share("leak_depth", 0.5, 1),
            share("design_factor", 0.2, 0.8),
            _interaction(own.interaction),
            share("leak_target", 1e-9, 1),
            None if own.burst_target is None else share("burst_target", 1e-9, 1),
            share("population", 0, 1000),
            cap,
            share("run_cost", 0, 1e6),
            np.array(times or [each for each in (0, 1, 2, 5, 10) if each <= max(cap, 10)], float),
            own,
        )


def _lognormal(given: Amount, kind: Kind, what: str, least: float, most: float) -> tuple[float, float]:
    median, sigma = parse_lognormal(given, kind, what)
    if not (least <= median <= most and sigma <= 2):
        raise InputError(
            f"{what} is {given}. Give a lognormal whose median is from {least:g} to {most:g}, in mm and years."
        )
    return median, max(sigma, 0.01)


def _interaction(given: str) -> tuple[tuple[float, float], ...]:
    parts = [part.strip() for part in given.lower().replace("×", "x").split("x")]
    if len(parts) != 2:
        raise InputError(
            f'--interaction is {given!r}. Give the gaps along and around, such as "6t x 6t" or "1 in x 6t".'
        )
    return tuple(
        (parse_share(part[:-1], "--interaction", 0, 50), 0.0)
        if part.endswith("t") and not part.endswith("ft")
        else (0.0, np.clip(parse_quantity(part, ("length",), "--interaction")[0], 0, 1000))
        for part in parts
    )


def usual_tensile(yield_stress: np.ndarray) -> np.ndarray:
    return np.maximum(np.interp(yield_stress, *_GRADES), 1.05 * yield_stress)


def allowed_bursts(pressure: Any, diameter: Any, population: float) -> Any:
    """In a kilometre-year of a gas line, among so many people to a hectare, in the style of CSA Z662 Annex O.

    >>> [f"{allowed_bursts(7, 762, people):.3e}" for people in (0, 3)]
    ['8.984e-04', '4.555e-06']
    """
    size = pressure * diameter**3.0
    if not population:
        return 1650 / size**0.66
    size = population * size
    return np.select([size <= 1.16e7, size <= 7.1e9], [197 / size**0.66, 49_700 / size], 4.05e10 / size**1.6)[()]
