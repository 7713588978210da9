"""The report and the manual in headless Chromium: make test-browser."""

import csv
import os
import shutil
import sys

import pytest
from helpers import ROOT, VEM, run, small_study, write_config
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait

import vem

pytestmark = pytest.mark.browser

MARKUP = "=<img src=x></script>"
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    if not (shutil.which("chromium") and shutil.which("chromedriver")):
        pytest.skip("chromium and chromedriver are not both on the PATH")
    folder = tmp_path_factory.mktemp("report")
    config = {
        "title": MARKUP,
        "problems": {
            "heat": {
                "type": "diffusion",
                "exact": "exp(x*y)",
                "coefficients": {MARKUP: {}, "two": {"coefficient": 2}},
            },
            "bar": {
                "type": "diffusion",
                "parameters": {"k": 1, "q": 1},
                "exact": "k*x + q",
            },
        },
        "studies": {
            "first": small_study(
                mesh=["quad", "voronoi"],
                p="1-3",
                formulation=["S1", "V1"],
                tau=[0.1, 1],
            ),
            "second": small_study(problem="heat"),
            "sweep": small_study(
                problem="bar",
                parameters={"k": {"from": 1, "to": 20, "count": 20}, "q": [0, 1]},
                probes={
                    "end": {
                        "at": [1, 0],
                        "quantity": "u",
                        "label": MARKUP,
                        "units": "K",
                        "best": "largest",
                    }
                },
            ),
        },
    }
    run([*VEM, "run", write_config(folder / "a.yaml", config)], folder)
    # Away from the other results, as if it had been mailed.
    (folder / "inbox").mkdir()
    shutil.copy(folder / "results" / "report.html", folder / "inbox")
    return folder


@pytest.fixture(params=[1280, 390])
def driver(request, folder):
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in FLAGS.split() + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    options.add_experimental_option(
        "prefs", {"download.default_directory": str(folder / "inbox")}
    )
    with webdriver.Chrome(
        options, webdriver.ChromeService(shutil.which("chromedriver"))
    ) as driver:
        size = {
            "width": request.param,
            "height": 900,
            "deviceScaleFactor": 1,
            "mobile": False,
        }
        driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
        yield driver


@pytest.fixture
def page(driver, folder):
    driver.get((folder / "inbox" / "report.html").as_uri())
    yield driver
    assert driver.get_log("browser") == []


def pick(page, **choices):
    for name, value in choices.items():
        Select(page.find_element(By.ID, f"pick-{name}")).select_by_value(value)


def curves(page):
    return dict(
        page.execute_script(
            "return document.getElementById('plot').data.map(t => [t.name, t.y])"
        )
    )


def test_the_page_stands_alone_and_fits(page):
    assert page.title == MARKUP
    assert (
        page.execute_script("return performance.getEntriesByType('resource').length")
        == 0
    )
    assert page.execute_script(
        "return [...document.images].every(image => image.naturalWidth > 0)"
    )
    assert page.execute_script(
        "return document.documentElement.scrollWidth <= window.innerWidth"
    )
    targets = (
        "[...document.querySelectorAll('a[href^=\"#\"]')].map(a => "
        "document.getElementById(a.hash.slice(1)))"
    )
    assert all(page.execute_script(f"return {targets}"))


def test_picking_hovering_and_downloading(page, folder):
    cube = vem.open_cube(folder / "results" / "cubes" / "first.nc")
    expected = (
        cube["error_l2"]
        .sel(mesh="voronoi", formulation="S1", tau=0.1)
        .values.ravel()
        .tolist()
    )
    pick(page, quantity="error_l2")
    for mesh in ("quad", "voronoi"):
        page.find_element(
            By.CSS_SELECTOR, f"[data-axis=mesh] input[value={mesh}]"
        ).click()
    assert list(curves(page)) == ["S1, τ = 0.1", "S1, τ = 1", "V1"]
    assert curves(page)["S1, τ = 0.1"] == expected

    point = page.find_element(By.CSS_SELECTOR, "#plot .scatterlayer .point")
    page.execute_script("arguments[0].scrollIntoView({block: 'center'})", point)
    webdriver.ActionChains(page).move_to_element(point).perform()
    label = WebDriverWait(page, 10).until(
        lambda _: page.find_element(By.CSS_SELECTOR, ".hovertext").text
    )
    assert f"{expected[0]:.6g}" in label

    page.find_element(By.ID, "download").click()
    download = folder / "inbox" / "first_error_l2.csv"
    WebDriverWait(page, 10).until(
        lambda _: download.exists() and download.stat().st_size
    )
    rows = list(csv.DictReader(download.read_text().splitlines()))
    download.unlink()
    assert (len(rows), [float(row["error_l2"]) for row in rows[:3]]) == (9, expected)

    pick(page, x="tau")
    assert len(curves(page)["S1"]) == 2


def test_names_stay_text(page):
    pick(page, study="second")
    page.find_element(By.CSS_SELECTOR, "[data-axis=coefficient] button").click()
    assert MARKUP in [
        entry.text for entry in page.find_elements(By.CSS_SELECTOR, ".legendtext")
    ]


def test_a_sweep_is_a_map_or_curves_along_a_parameter(page):
    pick(page, study="sweep", quantity="probe_end", x="k", map="q")
    (low, high) = page.execute_script(
        "return document.getElementById('plot').data[0].z"
    )
    assert [low, high] == [pytest.approx(range(1, 21)), pytest.approx(range(2, 22))]
    pick(page, x="q", map="")
    Select(page.find_element(By.CSS_SELECTOR, "[data-axis=k] select")).select_by_value(
        "7"
    )
    assert list(curves(page).values()) == [pytest.approx([7, 8])]


def test_a_sweep_shows_its_best_design_with_its_label(page):
    lead = page.find_element(By.CSS_SELECTOR, "#study-sweep > .answer").text
    assert f"k = 20, q = 1, with the largest {MARKUP}: 21.0000 K" in lead
    pick(page, study="sweep", quantity="probe_end", x="k", map="")
    assert page.find_element(By.CSS_SELECTOR, ".ytitle").text == f"{MARKUP} (K)"


@pytest.fixture(scope="module")
def site(folder):
    run([sys.executable, "-m", "sphinx", "--quiet", ROOT / "docs", "site"], folder)
    return folder / "site"


def test_each_page_of_the_manual_fits_and_has_its_pictures(driver, site):
    for path in site.rglob("*.html"):
        driver.get(path.as_uri())
        assert driver.execute_script(
            "return [...document.images].every(image => image.naturalWidth > 0)"
            " && document.documentElement.scrollWidth <= window.innerWidth"
        ), path
        assert driver.get_log("browser") == [], path


def test_the_manual_is_searched_from_the_disk(driver, site):
    driver.get((site / "search.html").as_uri() + "?q=tripping")
    found = WebDriverWait(driver, 10).until(
        lambda _: driver.find_elements(By.PARTIAL_LINK_TEXT, "The plate theory")
    )
    assert any(
        "explanation/plates.html" in link.get_attribute("href") for link in found
    )
