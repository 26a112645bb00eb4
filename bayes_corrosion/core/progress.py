"""Progress bars on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

Advance = Callable[[float], None]


def is_watched(asked: bool | None = None) -> bool:
    """Whether to show progress: as ``asked``, or else if standard error is a terminal or a notebook."""
    if asked is not None:
        return asked
    console = Console(stderr=True)
    return console.is_terminal or console.is_jupyter


@contextmanager
def progress_bar(label: str, show: bool | None = True) -> Iterator[Advance]:
    """Yield a function that takes the fraction done. Where there is no terminal, one line is left."""
    console = Console(stderr=True)
    columns = TextColumn("{task.description:<34}", markup=False), BarColumn(), TaskProgressColumn()
    with Progress(
        *columns,
        TimeElapsedColumn(),
        console=console,
        disable=not is_watched(show),
        transient=console.is_jupyter,
        redirect_stdout=False,
    ) as progress:
        task = progress.add_task(label, total=1.0)
        yield lambda fraction: progress.update(task, completed=fraction)
        progress.update(task, completed=1.0)
