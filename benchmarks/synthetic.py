"""A synthetic piping survey with known truth."""

import numpy as np
import pandas as pd


def synthetic_fleet(locations: int, seed: int) -> pd.DataFrame:
    """Five ultrasonic readings at each location, in circuits of 25, on walls that thin by power laws."""
    rng, ages = np.random.default_rng(seed), np.array([4.0, 8, 12, 16, 20])
    circuit = np.arange(locations) // 25
    rate = 0.1 * np.exp(0.4 * rng.normal(size=circuit.max() + 1)[circuit] + 0.3 * rng.normal(size=locations))
    exponent, start = 0.8 * np.exp(0.1 * rng.normal(size=locations)), rng.normal(12.7, 0.3, locations)
    loss = 12 * rate[:, None] * (ages / 12) ** exponent[:, None]
    loss *= np.minimum(1, 11 / loss[:, -1:])  # a wall that had corroded through would not have been read
    thickness = start[:, None] - loss + rng.normal(0, 0.1, loss.shape)
    return pd.DataFrame(
        {
            "CML": np.repeat([f"CML-{number + 1}" for number in range(locations)], len(ages)),
            "Circuit": np.repeat([f"C{number + 1}" for number in circuit], len(ages)),
            "Age (years)": np.tile(ages, locations),
            "Thickness (mm)": thickness.ravel().round(2),
            "Nominal (mm)": 12.7,
        }
    )
