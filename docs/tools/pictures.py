"""Remake the manual's pictures from the packaged examples: ``python docs/tools/pictures.py [NAME ...]``.

Each command is run, and Chromium photographs its report's verdict with two of its figures.
"""

import argparse
import base64
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure
from PIL import Image, ImageOps

import bayes_corrosion as bc

PICTURES = Path(__file__).resolve().parents[1] / "pictures"
WIDTH, MARGIN, MOST_BYTES = 1000, 16, 60_000
CHROMIUM_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --hide-scrollbars"
)
STYLE = """
body { font: 15px/1.5 sans-serif; color: #1d2329; margin: 16px }
#verdict { margin: 0 0 12px; padding: 10px 16px; background: #eef4fa; border-left: 5px solid #1f5f99 }
#verdict.alarm { background: #fcebea; border-color: #b3261e }
main { display: flex; gap: 16px }
figure { flex: 1; margin: 0 }
figcaption { font-size: 14px; font-weight: 600; color: #59636e }
img { width: 100%; max-height: 330px; object-fit: contain }
"""
SYNTHETIC, SIMULATED = "Synthetic data.", "A simulation, not a measurement."


class Example(NamedTuple):
    command: str
    origin: str
    figures: tuple[str, ...]  # how their captions in the report begin


EXAMPLES = {
    "assess": Example(
        f'assess {shlex.quote(str(bc.example_path("synthetic_piping")))} --gauge-error "0.1 mm"',
        SYNTHETIC,
        ("Readings and forecast at R-04", "Chance of reaching the limit: Cumulative"),
    ),
    "plan": Example(
        "plan assess/posterior.nc --inspection-cost 500 --repair-cost 8000 --failure-cost 150000",
        SYNTHETIC,
        ("When each is due", "When to repair"),
    ),
    "compare": Example("compare --model linear --model power_law", SYNTHETIC, ("Scores", "Forecasts")),
    "survey": Example('survey --limit "8 mm"', SYNTHETIC, ("Kriged thickness", "Where it may be below")),
    "survey-forecast": Example(
        f'survey "{bc.example_path("synthetic_tank_surveys")}" --limit "7 mm"',
        SYNTHETIC,
        ("The mean and the", "The rate today"),
    ),
    "pipeline": Example("pipeline", SYNTHETIC, ("Depths and digs", "Unity")),
    "life": Example("life", "Made-up priors.", ("Over time", "Which stage")),
    "initiation": Example("initiation", SYNTHETIC, ("Share damaged", "Earliest first")),
    "extremes": Example('extremes --area-ratio 400 --limit "6 mm"', SYNTHETIC, ("Probability plot", "The deepest pit")),
    "chloride": Example('chloride --cover "60 mm" --threshold "0.6 % binder"', SYNTHETIC, ("Core N2", "By site")),
    "pit": Example(
        'pit --normal-stress "115 MPa" --speed "0.3 mm/y" --duration "1 year" --initial-radius "0.1 mm"',
        SIMULATED,
        ("Shapes over time", "Stress field"),
    ),
    "pit3d": Example(
        'pit --geometry 3d --normal-stress "115 MPa" --speed "0.3 mm/y" --duration "1 year" --initial-radius "0.1 mm"',
        SIMULATED,
        ("The pit in three", "Stress field"),
    ),
    "calibrate-pit": Example('calibrate-pit --initial-radius "0.1 mm"', SYNTHETIC, ("Depths", "Posterior")),
    "forecast-pit": Example(
        'forecast-pit --normal-stress "20 MPa" --shear-stress "-20 MPa" --speed "0.12 mm/y"',
        SIMULATED,
        ("The wall", "When a crack starts"),
    ),
    "detect": Example("detect", SYNTHETIC, ("1. synthetic", "Diameters")),
    "diagnose": Example("diagnose", SYNTHETIC, ("Counts", "The deepest pit")),
    "run": Example("run plate_variable_load", SIMULATED, ("By each method",)),
    "gate": Example(
        "run miter_gate",
        "Illustrative inputs and synthetic levels: this is no real gate.",
        ("The chance of a crack", "The chance of a leak"),
    ),
}


def report_of(name: str, runs: Path) -> str:
    """The example's report. It is run only if ``runs`` does not hold it yet."""
    if name == "plan":
        report_of("assess", runs)
    if not (report := runs / name / "report.html").exists():
        command = [sys.executable, "-m", "bayes_corrosion", *shlex.split(EXAMPLES[name].command), "--out", name]
        subprocess.run(command, cwd=runs, check=True)
    return report.read_text(encoding="utf-8")


def sheet(heading: str, figures: dict[str, str], origin: str) -> str:
    cells = "".join(
        f'<figure><figcaption>{caption}</figcaption><img src="{source}"></figure>'
        for caption, source in figures.items()
    )
    return f'<meta charset="utf-8"><style>{STYLE}</style>{heading}<main>{cells}</main><i>{origin}</i>'


def excerpt(name: str, runs: Path) -> str:
    report, example = report_of(name, runs), EXAMPLES[name]
    sources = {caption: source for source, caption in re.findall(r'<img src="([^"]+)" alt="([^"]+)"', report)}
    captions = [next(each for each in sources if each.startswith(start)) for start in example.figures]
    (verdict,) = re.findall(r'<p id="verdict".*?</p>', report, re.S)
    return sheet(verdict, {caption: sources[caption] for caption in captions}, example.origin)


def first_screen(runs: Path) -> str:
    """The top of the report of ``assess``, as it is, down to its sixth location."""
    hidden = "<style>.ranked tbody tr:nth-child(n + 7), .scroll ~ :not(i) { display: none }</style>"
    return report_of("assess", runs).replace("</body>", f"{hidden}<i>{SYNTHETIC}</i></body>")


def drawn(plot: Callable[..., object], subject: object) -> str:
    figure, stream = Figure(figsize=(5.2, 3.4), layout="constrained"), io.BytesIO()
    plot(subject, ax=figure.subplots())
    figure.savefig(stream, format="svg")
    return f"data:image/svg+xml;base64,{base64.b64encode(stream.getvalue()).decode()}"


# Training takes too long to repeat here, and the packaged weights keep the record of their own.
def surrogate_training(_: Path) -> str:
    models = ("autoencoder_narx", "blsten_pixel")
    figures = {model: drawn(bc.plots.training_loss, bc.pitting.load_surrogate(model)) for model in models}
    return sheet("", figures, "From the packaged weights, which were trained on the solver's synthetic runs.")


def detector_training(_: Path) -> str:
    detector = bc.imaging.load_detector()
    figures = {
        "Training": drawn(bc.plots.training_loss, detector),
        "What it finds": drawn(bc.plots.detector_response, detector),
    }
    return sheet("", figures, "From the packaged weights, which were trained and measured on synthetic images.")


PAGES: dict[str, Callable[[Path], str]] = {
    "report": first_screen,
    **{name: partial(excerpt, name) for name in EXAMPLES},
    "train-surrogate": surrogate_training,
    "train-detector": detector_training,
}


def photograph(html: str, browser: str, target: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        page, shot = Path(folder, "page.html"), Path(folder, "shot.png")
        page.write_text(html, encoding="utf-8")
        flags = [*CHROMIUM_FLAGS.split(), f"--user-data-dir={folder}/profile", f"--window-size={WIDTH},1200"]
        if os.name == "posix" and os.geteuid() == 0:  # Chromium's sandbox refuses to run as root
            flags.append("--no-sandbox")
        command = [browser, *flags, f"--screenshot={shot}", page.as_uri()]
        subprocess.run(command, check=True, capture_output=True, timeout=120)
        image = Image.open(shot).convert("RGB")
    image = ImageOps.expand(image.crop(ImageOps.invert(image).getbbox()), MARGIN, "white")
    for colours in (256, 128, 64, 32):
        image.quantize(colours, Image.Quantize.MAXCOVERAGE, kmeans=1000).save(target, optimize=True)
        if target.stat().st_size <= MOST_BYTES:
            break


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(PAGES)}; by default all")
    parser.add_argument("--runs", type=Path, help="keep the commands' results here, and reuse those that it holds")
    options = parser.parse_args()
    if unknown := sorted(set(options.names) - set(PAGES)):
        parser.error(f"there is no picture named {', '.join(unknown)}")
    if not (browser := shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")):
        parser.error("the pictures need Chromium or Chrome on the PATH")
    with tempfile.TemporaryDirectory() as scratch:
        (runs := options.runs or Path(scratch)).mkdir(parents=True, exist_ok=True)
        for name in options.names or PAGES:
            photograph(PAGES[name](runs), browser, target := PICTURES / f"{name}.png")
            print(f"{target.name}: {target.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
