import os
import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fracmotion.report.thinning import Frames, Peaks

NAME = "</script><img src=x onerror=\\\"document.title='run'\\\"> */ {{ 7 * 7 }} &amp;"
SHOWN = NAME.replace("\\", "")
PROGRAM = "MOVE TO pose(0, 0, 480, 5, 0, 0)\n"


@given(st.lists(st.integers(0, 900), min_size=1, max_size=8), st.integers(0, 99))
def test_thinning_keeps_the_peaks_of_every_stretch(sizes, seed):
    values = np.random.default_rng(seed).standard_cauchy((1 + sum(sizes), 2))
    times, peaks, frames = np.arange(len(values), dtype=float), Peaks(10), Frames(10)
    for rows in np.split(np.arange(len(values)), np.cumsum(sizes)):
        peaks.add(times[rows], values[rows])
        frames.add(times[rows, None])
    for place, column in enumerate(values.T):
        at, kept = peaks.column(place)
        assert len(at) <= 20 and (column[at.astype(int)] == kept).all() and (np.diff(at) >= 0).all()
        assert (kept.min(), kept.max()) == (column.min(), column.max())
    assert len(frames.rows) <= 11 and frames.rows[[0, -1], 0].tolist() == [0, times[-1]]


@pytest.fixture(scope="module")
def browser(need_tools):
    need_tools("chromium", "chromedriver")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    quiet = "headless disable-gpu disable-dev-shm-usage no-first-run disable-background-networking"
    for flag in [*quiet.split(), "disable-component-update", *["no-sandbox"] * (os.geteuid() == 0)]:
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        driver.set_network_conditions(offline=True, latency=0, throughput=0)
        yield driver


@pytest.fixture
def robot(cli, tmp_path):
    path = tmp_path / "robot.toml"
    cli("new", path)
    path.write_text(f'name = "{NAME}"\n{path.read_text()}')
    return path


def play(browser, page, titles):
    """Opens the page on a phone in dark mode, uses every control, and returns its charts."""
    from selenium.webdriver import ActionChains, Keys
    from selenium.webdriver.support.wait import WebDriverWait

    phone = {"width": 390, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    dark = {"name": "prefers-color-scheme", "value": "dark"}
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": [dark]})
    browser.get(page.as_uri())
    button, scrub, canvas = (browser.find_element("id", name) for name in ("play", "scrub", "scene"))

    def ask(expression):
        return browser.execute_script(f"return {expression}")

    pictures = [ask("scene.toDataURL()")]
    button.click()
    WebDriverWait(browser, 30, 0.02).until(lambda _: ask("player.time") > 0.3)
    button.click()
    scrub.send_keys(Keys.HOME, *[Keys.PAGE_UP] * 4)
    pictures.append(ask("scene.toDataURL()"))
    ActionChains(browser).drag_and_drop_by_offset(canvas, 60, 10).perform()
    pictures.append(ask("scene.toDataURL()"))
    assert len(set(pictures)) == 3
    assert set(titles) <= {heading.text for heading in browser.find_elements("tag name", "h2")}
    assert len(browser.find_elements("css selector", ".chart.js-plotly-plot")) == ask("data.charts.length")
    assert ask("document.documentElement.scrollWidth") <= 390
    assert ask("performance.getEntriesByType('resource').length") == 0
    assert browser.get_log("browser") == []
    return ask("data.charts")


def test_a_run_and_its_trace_play_and_show_the_name_as_text(cli, robot, tmp_path, browser):
    program, trace, page = tmp_path / "a.mov", tmp_path / "trace.csv", tmp_path / "run.html"
    program.write_text(PROGRAM)
    result = cli("run", robot, program, "--trace", trace, "--report", page, "--json").json
    titles = ["Positions", "Tracking error", "Duty", "Forces", "Fixed-point error", "Cycles and memory"]
    positions, tracking, _, _, rounding = play(browser, page, titles)
    assert browser.find_element("tag name", "h1").text == SHOWN and browser.title.startswith(SHOWN)
    assert [line["y"][-1] for line in positions["traces"][:6]] == pytest.approx(
        result["final_actuators"], abs=0.1
    )
    assert max(tracking["traces"][0]["y"]) == pytest.approx(result["max_tracking_error"], rel=1e-3)
    assert 0 < max(rounding["traces"][0]["y"]) < rounding["traces"][1]["y"][0] <= 0.15
    assert cli("report", robot, trace, "--report", page).status == 0
    play(browser, page, titles)


def test_a_verification_plays(cli, tmp_path, browser):
    assert cli("verify", "stewart-servo", "--samples", 1000, "--report", tmp_path / "v.html").status == 0
    play(browser, tmp_path / "v.html", ["Cycles and memory"])


def test_an_arms_workspace_plays(cli, tmp_path, browser):
    assert cli("workspace", "puma560", "--report", tmp_path / "w.html").status == 0
    play(browser, tmp_path / "w.html", ["Travel", "From above, in any orientation"])


def test_a_page_never_replaces_a_users_file(cli, robot):
    before = robot.read_text()
    result = cli("workspace", robot, "--report", robot)
    assert (
        result.status == 2
        and "not a page that fracmotion wrote" in result.err
        and robot.read_text() == before
    )
