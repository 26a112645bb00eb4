"""Principal components."""

import numpy as np

_LEFT_OVER = 1e-7  # of the sum of squares


def leading_modes(rows: np.ndarray, most: int) -> np.ndarray:
    """As (mode, ...), for rows as (run, ...). Runs are far fewer than values, so this works from their products."""
    flat = rows.reshape(len(rows), -1).astype(float)
    squares, vectors = (each[..., ::-1] for each in np.linalg.eigh(flat @ flat.T))
    count = int(np.clip((np.cumsum(squares) < (1 - _LEFT_OVER) * squares.sum()).sum() + 1, 1, most))
    modes = vectors[:, :count].T @ flat / np.sqrt(np.maximum(squares[:count, None], 1e-300))
    return modes.reshape(count, *rows.shape[1:]).astype(np.float32)


def scores_of(rows: np.ndarray, modes: np.ndarray) -> np.ndarray:
    return rows.reshape(len(rows), -1).astype(float) @ modes.reshape(len(modes), -1).T


def combined(scores: np.ndarray, modes: np.ndarray) -> np.ndarray:
    return np.tensordot(scores.astype(np.float32), modes, 1)
