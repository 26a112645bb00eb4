"""Training a network with Adam, with checkpoints. Each step's randomness follows from its number, so a resumed
training ends exactly where an unbroken one would."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from bayes_corrosion.core import archive
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.extras import extra
from bayes_corrosion.core.files import write_together
from bayes_corrosion.core.progress import progress_bar
from bayes_corrosion.inference.settings import generator

Network = TypeVar("Network")
_KIND, _CHECKPOINTS = "checkpoint", 40


@dataclass(frozen=True)
class Training:
    """Settings of one training, and its record."""

    seed: int
    steps: int | None
    checkpoints: Path | None
    progress: bool
    losses: list[dict[str, Any]] = field(default_factory=list)
    candidates: list[dict[str, Any]] = field(default_factory=list)

    def record(self, stage: str, losses: list[float]) -> None:
        self.losses.extend({"stage": stage, "step": step, "loss": loss} for step, loss in enumerate(losses, 1))


def leaves_of(tree: Any) -> list[np.ndarray]:
    return [np.asarray(leaf) for leaf in jax.tree.leaves(tree)]


def with_leaves(skeleton: Network, leaves: Sequence[np.ndarray]) -> Network:
    return jax.tree.unflatten(jax.tree.structure(skeleton), [jnp.asarray(leaf) for leaf in leaves])


def restored(build: Callable[[Array], Network], leaves: Sequence[np.ndarray]) -> Network:
    """Saved weights in the network that ``build`` makes from a key. It is only traced, as drawing weights is slow."""
    return with_leaves(jax.eval_shape(build, key_for(0)), leaves)


def key_for(seed: int) -> Array:
    return jax.random.key(int(generator(seed).integers(2**31)))


def train_network(
    network: Network,
    loss: Callable[..., Array],
    batch: Callable[[np.random.Generator], tuple],
    held_out: tuple,
    *,
    training: Training,
    stage: str,
    steps: int,
    data: str,
    rate: float = 4e-3,
) -> Network:
    """Minimise ``loss(network, *batch)``. ``data`` identifies the examples, so that no other training is resumed."""
    with extra("images", "campaigns"):
        import optax

    schedule = optax.warmup_cosine_decay_schedule(rate / 20, rate, steps // 30, steps, rate / 200)
    optimiser = optax.chain(optax.clip_by_global_norm(1.0), optax.adam(schedule, b2=0.99))

    @jax.jit
    def step(network: Any, state: Any, arrays: tuple) -> tuple[Any, Any, Array]:
        value, slopes = jax.value_and_grad(loss)(network, *arrays)
        updates, state = optimiser.update(slopes, state)
        return optax.apply_updates(network, updates), state, value

    state, validate, rows = optimiser.init(network), jax.jit(loss), []
    identity = repr((metadata.version("bayes-corrosion"), stage, steps, training.seed, data))
    path = training.checkpoints and training.checkpoints / f"{hashlib.sha256(identity.encode()).hexdigest()[:16]}.npz"
    if path and path.exists():
        try:
            saved = archive.read(_KIND, path)
        except InputError as error:
            raise InputError(f"The checkpoint {path} is damaged. Delete it, and that network starts again.") from error
        (network, state), rows = with_leaves((network, state), saved["leaves"]), saved["rows"]
    ends = np.unique(np.linspace(0, steps, _CHECKPOINTS + 1).round().astype(int)).tolist()
    with progress_bar(f"Training the {stage}", training.progress) as advance:
        for start, end in zip(ends[len(rows) :], ends[len(rows) + 1 :], strict=False):
            total = 0.0
            for number in range(start, end):  # inside lax.scan, convolutions are many times slower
                network, state, value = step(network, state, batch(generator(training.seed, 7, number)))
                total += float(value)
            if not np.isfinite(total):
                raise InputError(f"The {stage} diverged near step {end:,}. Try another seed.")
            validation = float(validate(network, *held_out))
            rows.append({"stage": stage, "step": end, "loss": total / (end - start), "validation": validation})
            if path:
                saved = {"leaves": leaves_of((network, state)), "rows": rows}
                write_together({path: archive.writer(_KIND, saved, compress=False)})  # weights hardly shrink
            advance(end / steps)
    training.losses.extend(rows)
    return network
