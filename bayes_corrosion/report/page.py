"""What every report shares: its templates, and figures that need no network."""

import base64
import io
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import matplotlib.style
from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_corrosion.core.checks import Check, worst_first, worst_status

_SHARED = "bayes_corrosion.report"
# Text stays text in the SVG, so the browser's fonts draw names in any script.
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "report",
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Arial"],
}


def figure(draw: Callable[..., Axes], *arguments: Any, wide: bool = False, **options: Any) -> str:
    """A plot as the address of an image. In an ``img`` element, nothing in it can run."""
    return address(svg(draw, *arguments, wide=wide, **options), "svg+xml")


def figures(plots: Mapping[str, Callable[..., Axes]], *arguments: Any) -> dict[str, str]:
    """Several plots of the same thing, by caption."""
    return {caption: figure(draw, *arguments) for caption, draw in plots.items()}


def svg(draw: Callable[..., Axes], *arguments: Any, wide: bool = False, **options: Any) -> bytes:
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        canvas, stream = Figure(figsize=(8.5, 3.8) if wide else (5.2, 3.2), layout="constrained"), io.BytesIO()
        draw(*arguments, ax=canvas.subplots(), **options)
        canvas.savefig(stream, format="svg", metadata={"Date": None, "Creator": None})
    return stream.getvalue()


def address(image: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(image).decode()}"


def render(package: str, template: str, /, **context: Any) -> str:
    """A template from the ``templates`` folder of that package. It may extend and include the shared ones."""
    environment = Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader(_SHARED)]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(template).render(**context)


def sections(
    title: str,
    verdict: str,
    caveat: str,
    parts: list[dict],
    checks: Sequence[Check],
    inputs: Mapping[str, Any],
    alarm: bool = False,
) -> str:
    """A report whose ``parts`` each have a title and a table, and may have a note and figures."""
    alarm = alarm or worst_status(checks) == "failure"
    context = {"verdict": verdict, "alarm": alarm, "caveat": caveat, "sections": parts, "inputs": inputs}
    return render(_SHARED, "sections.html", title=inputs.get("title", title), checks=worst_first(checks), **context)
