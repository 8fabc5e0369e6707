import html
import os
import re
import shutil

import pandas as pd
import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

import figures
import sim

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
DRIVER = shutil.which("chromedriver")
OFFLINE = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--disable-dev-shm-usage",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
)


@pytest.fixture(scope="module")
def report(study, tmp_path_factory):
    """The page, alone in a folder."""
    folder = tmp_path_factory.mktemp("report")
    return shutil.copy(
        figures.write_report(shutil.copytree(study, folder / "out")), folder / "alone.html"
    )


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if not (CHROMIUM and DRIVER):
        pytest.skip("needs a browser: install chromium and chromium-driver")
    options = webdriver.ChromeOptions()
    options.binary_location = CHROMIUM
    for flag in (*OFFLINE, f"--user-data-dir={tmp_path_factory.mktemp('profile')}"):
        options.add_argument(flag)
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as driver:
        yield driver


@pytest.fixture
def page(browser, report):
    browser.get(report.as_uri())
    return browser


def column(page, name):
    return page.execute_script(
        """const names = [...document.querySelectorAll('#summary th')].map((th) => th.textContent);
        return [...document.querySelectorAll('#summary tbody tr')]
          .filter((row) => row.offsetParent)
          .map((row) => row.cells[names.indexOf(arguments[0])].textContent);""",
        name,
    )


def test_the_page_works_alone_and_keeps_text_as_text(page, awkward_label):
    (image,) = page.find_elements(By.TAG_NAME, "img")
    assert image.get_property("naturalWidth") > 1000
    assert page.execute_script("return performance.getEntriesByType('resource')") == []
    assert page.get_log("browser") == []
    assert page.title == "Study: a <study>"
    assert awkward_label in column(page, "estimator")
    assert "<i>falls</i> at the start" in page.find_element(By.ID, "failures").text
    assert not page.find_elements(By.CSS_SELECTOR, "b, i, study, #partial")


def test_the_summary_sorts_as_numbers_with_blanks_last(page):
    button = page.find_element(By.XPATH, "//th/button[.='bias']")
    button.click()
    biases = [float(text.split()[0]) for text in column(page, "bias") if text]
    assert biases == sorted(biases)
    assert biases[0] < 0 < biases[-1]
    button.click()
    assert float(column(page, "bias")[0].split()[0]) == biases[-1]
    page.find_element(By.XPATH, "//th/button[.='coverage']").click()
    assert column(page, "coverage")[-1] == ""


def test_the_summary_filters_by_menu_and_by_text(page, awkward_label):
    _, length, estimator, parameter = map(Select, page.find_elements(By.TAG_NAME, "select"))
    estimator.select_by_visible_text(awkward_label)
    length.select_by_visible_text("120")
    parameter.select_by_visible_text("d")
    assert column(page, "d") == ["0", "0.3"]
    estimator.select_by_index(0)
    page.find_element(By.TAG_NAME, "input").send_keys("LAG")
    assert column(page, "estimator") == ["lag one"] * 2
    assert page.find_element(By.TAG_NAME, "output").text.startswith("2 of ")


def test_the_config_on_the_page_repeats_the_study(study, report, tmp_path):
    config = re.search(r'<pre id="config">(.*?)</pre>', report.read_text("utf-8"), re.DOTALL)[1]
    (tmp_path / "study.yaml").write_text(html.unescape(config))
    shutil.copy(study.parent / "own.py", tmp_path)
    again = sim.run(tmp_path / "study.yaml", tmp_path / "out", workers=0, figures=False, quiet=True)
    pd.testing.assert_frame_equal(again, sim.summarize(study))
