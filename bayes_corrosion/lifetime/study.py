"""The settings of ``life``."""

from pathlib import Path
from typing import Any, ClassVar

from bayes_corrosion.core.flags import option
from bayes_corrosion.core.study import Amount
from bayes_corrosion.pitting.study.settings import LoadTables


class LifeStudy(LoadTables):
    """The whole life of a pit: its start, its growth, the crack that it turns into, and leak or fracture.

    A SPEC is an amount, or a prior such as "lognormal(0.3 mm, 0.4)".
    """

    initiation: Path | None = option("FILE", "When pits start: a fit saved by initiation or chloride.")
    site: str | None = option("NAME", "Forecast for this site.", usual="a new one, or for chloride the worst")
    covariate: float | None = option(
        "NUMBER", "Forecast at this stress or other covariate, in its column's unit.", allow_inf_nan=False
    )
    cover: Amount | None = option(
        "LENGTH", 'A mean, with a COV of 0.15; or such as "normal(50 mm, 8 mm)" or "fixed(50 mm)".'
    )
    chloride_threshold: Amount | None = option("SPEC", "The content that starts corrosion.", usual="a usual one")
    initiation_time: Amount | None = option("SPEC", "Or the time, with its scatter from site to site.", usual=0)
    initiation_shape: Amount | None = option("SPEC", "Or a Weibull distribution's shape.")
    initiation_scale: Amount | None = option("SPEC", "Its scale, in years.")
    susceptible: Amount | None = option("SPEC", "The share of its sites that can ever start.", usual=1)

    pit: Path | None = option("FILE", "How pits deepen: a fit saved by assess or calibrate-pit, or a shape surrogate.")
    location: str | None = option("NAME", "That of a fit saved by assess.")
    pit_speed: Amount | None = option("SPEC", "An unstressed wall's rate, for a surrogate. Alone it runs the solver.")
    pit_depth: Amount | None = option("SPEC", "Or a pit's depth after one year.")
    pit_exponent: Amount | None = option("SPEC", "The power of time by which that grows.", usual=0.5)
    pit_current: Amount | None = option("SPEC", "Or Xie et al.'s pre-exponential current, in A.")
    metal: str | None = option("NAME", "For their law: aluminium, iron or nickel.")
    pit_scatter: Amount | None = option("SPEC", "The log deviation of depth from site to site.", usual="a fit's, or 0")

    scc_constant: Amount | None = option("SPEC", "Stress corrosion: C of C (K - threshold)^m, in m/s for MPa m^0.5.")
    scc_exponent: Amount | None = option("SPEC", "Its m.", usual=1.16)
    scc_threshold: Amount | None = option("SPEC", 'Its threshold, such as "9 MPa m^0.5".', usual=0)
    scc_activation_energy: Amount | None = option("SPEC", "In J/mol, to carry its C from 25 C.", usual=0)
    paris_constant: Amount | None = option("SPEC", "Fatigue: C of Paris's law, in metres a cycle for MPa m^0.5.")
    paris_exponent: Amount | None = option("SPEC", "Its m.", usual=3)
    paris_threshold: Amount | None = option("SPEC", "The range of K under which a cycle does nothing.", usual=0)
    crack_scatter: Amount = option("SPEC", "The log deviation of a crack's rate from site to site.", 0.0)

    thickness: Amount | None = option("LENGTH", "The plate's thickness. It may be a SPEC.")
    stress: Amount | None = option("SPEC", "The steady tension.", usual=0)
    stress_range: Amount | None = option("SPEC", "Of a cycle about it.")
    frequency: Amount | None = option("SPEC", "Those cycles in a year.")
    toughness: Amount | None = option("SPEC", 'Such as "60 MPa m^0.5".', usual="none: it only leaks")
    geometry_factor: Amount | None = option("SPEC", "Y in K = Y stress (pi depth)^0.5.", usual="a semicircular flaw's")
    temperature: Amount = option("AMOUNT", "In C, F or K.", "25 C")

    sites: float = option("NUMBER", "How many the area has; for counts of pits, its m2 or patches.", 1.0, gt=0, le=1e6)
    horizon: Amount = option("TIME", "How far past the last reading to look. Here it counts from new.", "50 years")
    detectable: str = option("LENGTH", "The least depth that an inspection finds.", "1 mm")
    target_pf: Amount = option("CHANCE", "The most that a year's chance of reaching the limit may be.", 0.001)

    example_flags = "--sites 500"
    writes = ("curve.csv", "times.csv")
    #: What is assumed when no pit is described.
    example: ClassVar[dict[str, Any]] = {
        "initiation_shape": "lognormal(2.5, 0.15)",
        "initiation_scale": "lognormal(15 years, 0.2)",
        "susceptible": "beta(0.2, 0.08)",
        "pit_depth": "lognormal(0.45 mm, 0.2)",
        "pit_scatter": 0.2,
        "paris_constant": "lognormal(1e-11, 0.4)",
        "paris_threshold": "lognormal(3 MPa m^0.5, 0.12)",
        "crack_scatter": 0.2,
        "thickness": "10 mm",
        "stress": "150 MPa",
        "stress_range": "lognormal(60 MPa, 0.08)",
        "frequency": 5e5,
        "toughness": "lognormal(28 MPa m^0.5, 0.15)",
        "sites": 100.0,
    }
