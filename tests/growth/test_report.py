import csv
import io
import os
import re
import shutil

import pandas as pd
import pytest

import bayes_corrosion as bc
from bayes_corrosion.app.studies import run_study
from bayes_corrosion.growth.study import AssessStudy
from benchmarks.synthetic import synthetic_fleet

NAMES = ["<script>document.title='x'</script>", '=HYPERLINK("x")', "$\\frac{$ & _", "北京 a;=1+1", "_" + "long" * 60]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The results for 1,000 locations, of which the worst have awkward names."""
    folder, frame = tmp_path_factory.mktemp("report"), synthetic_fleet(1000, seed=0)
    frame = frame[frame["Age (years)"].isin([4, 12, 20])].assign(**{"t-min (mm)": 2.0})
    thinnest = frame.groupby("CML")["Thickness (mm)"].min().nsmallest(len(NAMES)).index
    frame.replace(dict(zip(thinnest, NAMES, strict=True))).replace("C1", "@C1").to_csv(folder / "in.csv", index=False)
    known = {"relative_scatter": 0.02, "absolute_scatter": "0.12 mm", "tail": 10}  # so that sampling is quick
    settings = {"model": ["linear"], "prior": known, "draws": 600, "chains": 2, "title": "<b>Unit 4</b>"}
    run_study(AssessStudy(file=folder / "in.csv", **settings)).write(folder)
    return folder


@pytest.fixture(scope="module")
def page(folder):
    from playwright.sync_api import sync_playwright

    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if browser is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Chromium or Chrome is not on the PATH.")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser).new_page(viewport={"width": 1200, "height": 900})
        page.requests, page.problems = [], []
        page.on("request", lambda request: page.requests.append(request.url))
        page.on("console", lambda message: page.problems.append(message.text))
        page.goto((folder / "report.html").as_uri())
        yield page


def test_the_page_needs_no_network_and_every_figure_draws(page):
    assert [url for url in page.requests if not url.startswith("data:")] == [page.url]
    assert page.problems == []
    widths = page.eval_on_selector_all("img", "images => images.map(image => image.naturalWidth)")
    assert len(widths) >= 14
    assert min(widths) > 300


def test_the_sections_come_in_order(page):
    sections = page.eval_on_selector_all("#verdict, h2", "items => items.map(item => item.id)")
    assert sections == ["verdict", "findings", "locations", "forecasts", "probability", "models", "checks", "inputs"]
    assert "all scatter counts as real" in page.inner_text("body")


def test_names_stay_text(page):
    assert page.title() == "<b>Unit 4</b>"
    assert page.locator("script, h1 b").count() == 0
    assert all(name in page.inner_text("table.ranked") for name in NAMES)


def test_a_thousand_locations_stay_readable(page, folder):
    assert page.locator("table.ranked tbody tr:visible").count() == 25
    assert (folder / "report.html").stat().st_size < 3e6
    for width in (400, 1200):
        page.set_viewport_size({"width": width, "height": 900})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    page.click("#other-locations summary")
    assert page.locator("table.ranked tbody tr:visible").count() == 1000


def test_no_exported_cell_is_a_formula(folder):
    for path in set(folder.glob("*.csv")) - {folder / "in.csv"}:
        text = path.read_text(encoding="utf-8-sig")
        cells = [cell for row in csv.reader(io.StringIO(text)) for cell in row]
        assert not [cell for cell in cells if re.match(r"[=@+]|-(?![\d.e-]+$)", cell)]
    assert "'" + NAMES[1] in pd.read_csv(folder / "locations.csv")["location"].tolist()


def test_plots_take_and_return_axes(folder):
    from matplotlib.figure import Figure

    result, ax = bc.load(folder / "posterior.nc"), Figure().subplots()
    assert bc.plots.forecast(result, "CML-7", limit="3 mm", ax=ax) is ax
    lines = {line.get_label(): line.get_ydata() for line in ax.lines}
    assert list(lines["Readings"]) == result.readings.to_pandas().query("location == 'CML-7'")["value"].tolist()
    assert list(lines["Limit"]) == [3, 3]
    assert bc.plots.weights(result).patches[0].get_width() == 1
