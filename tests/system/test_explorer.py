"""What every question of the explorer shares: files, messages, plots, copies, links and access."""

import json
import shutil
import sys

import httpx
import pandas as pd
import pytest
from pytest import approx
from selenium.webdriver import ActionChains
from selenium.webdriver.common.keys import Keys

from tests.support.api import answer, eventually, serving
from tests.support.browser import explorer
from tests.support.processes import ROOT, run
from thermofleet_service.jobs.runner import Runner

MARKUP = "<b>x</b><a href='/'>y</a> &amp; %{y} \"$HOME\" \\n"
LOAD = "Load against"


def hover(page, title):
    area = page.plot(title)
    page.execute_script("arguments[0].scrollIntoView({block: 'center'})", area)
    ActionChains(page).move_to_element(area).move_by_offset(3, 0).perform()
    return page.one(".hoverlayer .legend", within=area)


def test_an_ambiguous_file_becomes_choices(page, tmp_path):
    (file := tmp_path / "air.csv").write_text(
        "date,temp_f,<i>wind</i>\n01/02/2025,32,1\n02/02/2025,50,2\n03/02/2025,41,3\n"
    )
    box = page.drop("Outdoor temperature", file)
    page.one("button", "<i>wind</i>", box)
    page.run("Not run")
    assert "Settle what is said" in page.beside("Outdoor temperature")
    page.press("temp_f", box)
    page.press("yes", page.one(".row", "Day before month", box))
    page.one("p", "from 1 Feb 2025 to 3 Feb 2025, between 32 and 50", box)
    page.press("degF", page.one("li", "seems to be in °F", box))
    page.one("p", "between 0 and 10", box)
    page.one("li", "Converted from °F to °C", box)
    page.press("Unit: degF", box)
    page.one("p", "between 32 and 50", box)


def test_a_dropped_file_without_times_asks_for_its_step(page):
    page.fill({"Hot-water use": "From a file", "How many": 1000})
    box = page.box("Shape of hot-water use")
    page.execute_script(
        """const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File(["0\\n0\\n5\\n0\\n"], "draws.txt"));
        arguments[0].dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}))""",
        box,
    )
    page.field("Seconds between rows", box).send_keys("21600", Keys.ENTER)
    page.one("p", "Read 4 values", box)
    page.run()
    baseline = page.lines(LOAD)["Baseline"]
    assert 12 <= int(baseline["x"][baseline["y"].index(max(baseline["y"]))][11:13]) < 18


def test_errors_and_warnings_stand_beside_their_field(page):
    page.fill({"Days": "<img src=x>"})
    page.run("Not run")
    assert "“<img src=x>” is not a number" in page.beside("Days")
    assert page.switch_to.active_element == page.field("Days")
    page.fill({"Days": 2, "How many": "1,000"})
    page.run("Not run")
    assert "comma" in page.beside("How many")

    # The service's own refusal opens the part of the second appliance that it is about.
    page.fill({"How many": 100})
    page.press("Add appliance")
    second = page.all(".card")[1]
    page.press("Parameters", second)
    page.fill({"Name": "second", "Volume": -5}, second)
    page.press("Parameters", second)
    page.run("Not run")
    assert "“Volume” is -5; allowed" in page.beside("Volume", within=second)
    assert page.field("Volume", second).get_attribute("aria-invalid") == "true"
    assert len(page.all(".error")) == 1

    page.fill({"Volume": 200, "Set-point": 125}, second)
    page.run()
    warning = page.one(".warning", within=second).text
    assert "would boil" in warning
    assert page.one(".answer .warning").text == warning


def test_a_file_that_misses_the_dates_or_has_no_effect_says_so(page):
    page.drop("Outdoor temperature", ROOT / "examples/weather.csv")
    page.run()
    assert "no effect" in page.beside("Outdoor temperature", "warning")
    page.fill({"Kind": "Heat pump"})
    page.one("[role=status]", "The form has changed")
    page.run("Not run")
    assert "Change the dates" in page.beside("Outdoor temperature")


def test_sunshine_is_that_on_the_walls_or_else_says_that_it_is_not(page, tmp_path):
    head = "Source,Latitude,Longitude,Time Zone\nNSRDB,40,0,0\nYear,Month,Day,Hour,Minute,"
    rows = "2021,6,1,11,30,200{0}\n2021,6,1,12,30,400{1}\n"
    (parts := tmp_path / "parts.csv").write_text(
        f"{head}GHI,DNI,DHI\n{rows.format(',0,200', ',0,400')}"
    )
    (whole := tmp_path / "whole.csv").write_text(f"{head}GHI\n{rows.format('', '')}")
    (plain := tmp_path / "plain.csv").write_text("t_s,light\n0,10\n3600,20\n")
    for file, span, warns in (
        (parts, "between 125 and 250", False),
        (whole, "between 200 and 400", True),
        (plain, "between 10 and 20", False),
    ):
        box = page.drop("Sunshine", file)
        page.one("p", span, box)
        assert bool(page.all("li.warning", "sun on the ground", box)) == warns
        assert bool(page.all("li", "which the file lacks", box)) == warns


def test_spreads_are_set_without_json(page):
    page.press("Differences between devices")
    for _ in range(3):
        page.press("Remove spread")
    assert '"variation": []' in page.copied("Copy as Python")
    page.press("Add spread")
    page.fill({"What differs": "Volume (L)", "Distribution": "uniform", "Lowest": 150})
    page.run("Not run")
    assert "high" in page.one(".card .card .error").text.lower()
    page.fill({"Highest": 300})
    spread = '{"parameter":"volume_l","distribution":"uniform","low":150,"high":300}'
    assert f'"variation":[{spread}]' in page.copied("Copy as curl")


def test_a_plot_hovers_zooms_and_hides_a_line_and_names_stay_text(page):
    page.press("Add appliance")
    page.fill({"Name": MARKUP})
    page.run()
    page.one("dt", f"Comfort: {MARKUP}")
    page.press("<b>x</b>", page.one("figure"))
    page.press("Baseline", page.one("figure"))
    assert len(page.lines(LOAD)) == 2
    assert MARKUP in hover(page, LOAD).text
    assert not page.all("b, a", within=page.one("main"))

    def shown_points():
        return len(page.lines(LOAD)["With the event"]["x"])

    assert shown_points() == 576
    ActionChains(page).click_and_hold(page.plot(LOAD)).move_by_offset(60, 0).move_by_offset(
        60, 0
    ).release().perform()
    eventually(lambda: 50 < shown_points() < 100)
    page.press("Show all")
    page.plot(LOAD).send_keys("+")
    assert shown_points() == approx(576 / 2, abs=3)


def test_a_year_is_drawn_with_few_points_and_keeps_its_peak(page):
    page.fill({"Days": 365, "How many": 200, "Show the load every": "5 minutes"})
    page.run()
    page.press("Show all")
    drawn = page.lines(LOAD)
    load = page.download("Download the load", "event.csv")
    assert len(load) == 365 * 288
    for name, column in (("With the event", "power_kw"), ("Baseline", "baseline_power_kw")):
        assert len(drawn[name]["y"]) <= 2002
        assert max(drawn[name]["y"]) == approx(load[column].max())


def test_cancel(page, api):
    page.fill({"How many": 20_000_000})
    page.press("Run")
    eventually(lambda: page.one("progress").get_property("value") > 0)
    page.press("Cancel")
    page.one("[role=status]", "Cancelled")
    assert answer(api.get("/v1/simulations"))["simulations"][0]["status"] == "cancelled"


def test_leaving_the_page_cancels_its_job(page, api):
    page.fill({"How many": 20_000_000})
    page.press("Run")
    eventually(lambda: page.one("progress").get_property("value") > 0)
    job = answer(api.get("/v1/simulations"))["simulations"][0]
    page.refresh()
    assert api.job(job["id"], wait_s=60)["status"] == "cancelled"
    assert page.field("How many").get_property("value") == "20000000"


def test_back_returns_to_the_last_question_as_it_was(page):
    page.press("Add appliance")
    page.press("Size a transformer")
    page.back()
    page.one("h2", "Plan an event")
    page.run()
    page.one("dt", "Comfort: Layered water heater 2")


def test_a_file_that_did_not_reach_the_service_can_be_sent_again(page):
    page.field("Prices")
    page.set_network_conditions(offline=True, latency=0, throughput=-1)
    box = page.drop("Prices", ROOT / "examples/prices.csv")
    page.one(".error", "did not answer", box)
    page.delete_network_conditions()
    page.press("Try again", box)
    page.one("p", "Read 504 values", box)


def test_the_copies_repeat_the_run(page, tmp_path):
    shutil.copy(ROOT / "examples/weather.csv", file := tmp_path / "it's cold.csv")
    page.fill({"Kind": "Heat pump", "Name": MARKUP, "How many": 100, "First day": "2025-01-20"})
    page.drop("Outdoor temperature", file)
    page.run()
    drawn_kw = page.lines(LOAD)["With the event"]["y"]

    run("bash", "-ec", page.copied("Copy as curl"), cwd=tmp_path)
    result = json.loads((tmp_path / "run.json").read_text())
    assert (result["power_kw"], result["classes"][0]["name"]) == (drawn_kw, MARKUP)

    program = page.copied("Copy as Python")
    assert "client.read_series(" in program
    ending = "import json; print(json.dumps([list(run.power_kw), run.classes[0].name]))"
    printed = run(sys.executable, "-c", program + ending, cwd=tmp_path)
    assert json.loads(printed.splitlines()[-1]) == [drawn_kw, MARKUP]


@pytest.mark.parametrize("question", ["Size a transformer", "Why the start", "Sweep a parameter"])
def test_every_question_copies_as_a_program_that_runs(page, question):
    page.press(question)
    assert "rows x" in run(sys.executable, "-c", page.copied("Copy as Python"))  # a DataFrame


def test_a_link_restores_the_form_and_asks_for_its_file(page, api, tmp_path):
    page.fill({"Kind": "House", "Name": MARKUP, "First day": "2025-01-20", "Shed lasts": 2.5})
    page.press("Parameters")
    page.fill({"Mode": "heating", "Heat loss": 200})
    page.drop("Outdoor temperature", ROOT / "examples/weather.csv")
    page.press("Add appliance")
    request, link = page.copied("Copy as curl"), page.copied("Copy link")
    with explorer(api, tmp_path, link) as other:
        other.run("Not run")
        assert "Drop in weather.csv again" in other.beside("Outdoor temperature")
        other.drop("Outdoor temperature", ROOT / "examples/weather.csv")
        assert other.copied("Copy as curl") == request
        other.get(link[:-20])
        other.one("header .error", "cut short")


def test_keyboard_alone_on_a_narrow_screen(page):
    metrics = {"width": 360, "height": 900, "deviceScaleFactor": 1, "mobile": False}
    page.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def reach(words):
        for _ in range(100):
            ActionChains(page).send_keys(Keys.TAB).perform()
            if page.switch_to.active_element.accessible_name.startswith(words):
                return ActionChains(page)
        raise AssertionError(f"the keyboard does not reach {words}")

    page.one("nav button")
    reach("Size a transformer").send_keys(Keys.ENTER).perform()
    reach("Homes").send_keys("9", Keys.ENTER).perform()
    page.plot("Pickup after the outage, for 9 homes")
    reach("Mean load").send_keys(Keys.SPACE).perform()
    assert set(page.lines("Coincident peak against")) == {"Coincident peak", "Rating"}
    reach("Download the pickup").send_keys(Keys.ENTER).perform()
    eventually((page.downloads / "pickup.csv").exists)
    for tab in page.all("nav button"):
        tab.send_keys(Keys.ENTER)
        assert page.execute_script("return document.documentElement.scrollWidth") <= 360
        assert all(field.accessible_name for field in page.all("input, select"))
    page.press("Size a transformer")
    page.execute_script("arguments[0].scrollIntoView()", page.one("figure"))


def test_api_key(tmp_path):
    with serving(tmp_path, api_keys="s3cret") as api, explorer(api, tmp_path) as page:
        assert "API key" in page.beside("API key")
        page.field("API key").send_keys("s3cret", Keys.ENTER)
        page.run()
        assert len(page.download("Download the load", "event.csv")) == 576
        copies = [page.copied(f"Copy {what}") for what in ("as curl", "as Python", "link")]
        assert all("THERMOFLEET_API_KEY" in each for each in copies[:2])
        assert all("s3cret" not in each for each in (*copies, page.page_source))


def test_under_a_path_prefix_it_fetches_only_its_files_and_public_routes(tmp_path):
    with serving(tmp_path, root_path="/fleet") as api, explorer(api, tmp_path, "/fleet") as page:
        page.run()
        page.plot(LOAD)
        assert "/fleet/v1/simulations" in page.copied("Copy as curl")
        assert f'Client("{api.base_url.join("/fleet")}")' in page.copied("Copy as Python")
        fetched = page.execute_script("return performance.getEntriesByType('resource')")
        urls = [httpx.URL(each["name"]) for each in fetched]
        urls = [url for url in urls if url.path != "/fleet/readyz"]  # asked once a run takes 1 s
        assert {(url.netloc, *url.path.split("/")[1:3]) for url in urls} == {
            (api.base_url.netloc, "fleet", each) for each in ("explorer", "openapi.json", "v1")
        }
        page.one("a[href=docs]").click()
        page.one("#swagger-ui", "/v1/equilibrium")


def test_a_doubtful_clock_is_questioned(page, tmp_path):
    hours = pd.date_range("2025-03-08", periods=96, freq="h", tz="UTC", name="time")
    pd.Series(40, hours, name="price").to_csv(file := tmp_path / "prices.csv")
    page.drop("Prices", file)
    page.fill({"First day": "2025-03-09", "How many": 100, "Shed begins at": "02:30"})
    page.run()
    assert "in UTC+00:00" in page.beside("Time zone", "warning")
    page.fill({"Time zone": "america/new_york"})
    page.run("Not run")
    assert "skip 02:30" in page.beside("Shed begins at")
    page.fill({"Shed begins at": "03:30"})
    page.run()
    page.one(".xtitle", "Clock time in America/New_York")
    assert not page.all(".warning")


def test_a_run_that_waits_for_the_service_says_why(page, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Runner, "outage", "the kernels are being compiled")
        patch.setattr(Runner, "_claim", lambda *_: None)
        page.press("Run")
        page.one("[role=status]", "It may have to wait: the kernels are being compiled.")
    page.one("[role=status]", "Done.")
