"""The explorer in headless Chromium."""

import os
import re
import shutil
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
from selenium import webdriver
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select

from tests.support.api import eventually
from tests.support.processes import ROOT

_FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync --disable-dev-shm-usage --window-size=1400,1100"""
_FIND = """const [selector, words, within] = arguments;
    return [...(within ?? document).querySelectorAll(selector)]
        .filter((each) => each.checkVisibility() && each.textContent.includes(words))
        .sort((a, b) => b.textContent.startsWith(words) - a.textContent.startsWith(words))"""
_SET = """arguments[0].value = arguments[1];
    arguments[0].dispatchEvent(new Event("change", {bubbles: true}))"""


class Explorer(webdriver.Chrome):
    """Finds things as a person does: by their words, among what is on view."""

    downloads: Path

    def all(self, selector, words="", within=None):
        return self.execute_script(_FIND, selector, words, within)

    def one(self, selector, words="", within=None):
        return eventually(lambda: self.all(selector, words, within), 90)[0]

    def field(self, label, within=None):
        return self.one("label", label, within).get_property("control")

    def press(self, words, within=None):
        eventually(lambda: not self.all(".file .hint", "Reading…"))  # a preview moves the page
        target = self.one("button, summary, label", words, within)
        self.execute_script("arguments[0].scrollIntoView({block: 'center'})", target)
        target.click()

    def fill(self, values, within=None):
        for label, value in values.items():
            field = self.field(label, within)
            if field.tag_name == "select":
                Select(field).select_by_visible_text(value)
            elif field.get_attribute("type") in ("date", "time"):  # whose keys follow the locale
                self.execute_script(_SET, field, value)
            else:
                field.send_keys(Keys.CONTROL, "a", Keys.NULL, Keys.DELETE, str(value), Keys.TAB)

    def drop(self, label, path):
        """Choose a file, and return the box in which it is previewed."""
        self.field(label).send_keys(str(path))
        return self.box(label)

    def box(self, label):
        return self.execute_script("return arguments[0].closest('.file')", self.field(label))

    def beside(self, label, kind="error", within=None):
        """The message that stands with a field."""
        script = "return arguments[0].closest('.file') ?? arguments[0].parentElement"
        place = self.execute_script(script, self.field(label, within))
        return self.one(f".{kind}", within=place).text

    def run(self, outcome="Done."):
        self.press("Run")
        status = self.one("[role=status]")
        eventually(lambda: not status.text.startswith("Running…"), 120)
        assert status.text.startswith(outcome), [each.text for each in self.all(".said")]

    def finding(self, name):
        """Its figure as a number, and its words."""
        words = self.one("dl > div", name).find_element("tag name", "dd").text
        figure = re.match(r"[−\d,.]+", words)
        return figure and float(figure[0].replace(",", "").replace("−", "-")), words

    def plot(self, title):
        """A plot's area, once it is drawn."""
        area = self.one(".plot", within=self.one("figure", title))
        self.one(".scatterlayer", within=area)
        return area

    def lines(self, title):
        script = "return Object.fromEntries(arguments[0].data.map((line) => [line.name, line]))"
        return self.execute_script(script, self.plot(title))

    def download(self, words, name):
        self.press(words)
        eventually((self.downloads / name).exists)
        return pd.read_csv(self.downloads / name)

    def copied(self, words):
        self.execute_script("for (const old of document.querySelectorAll('pre')) old.hidden = true")
        self.press(words)
        return self.one("pre").get_property("textContent")

    def photograph(self, name):
        (folder := ROOT / "build/screenshots").mkdir(parents=True, exist_ok=True)
        self.save_screenshot(folder / f"{name}.png")


@contextmanager
def explorer(api, downloads, path=""):
    driver, options = shutil.which("chromedriver"), webdriver.ChromeOptions()
    assert driver, "these tests need chromium and chromedriver on the PATH"
    options.binary_location = shutil.which("chromium") or ""
    # Chromium will not start as root with its sandbox on.
    for flag in _FLAGS.split() + (["--no-sandbox"] if os.geteuid() == 0 else []):
        options.add_argument(flag)
    options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
    with Explorer(options, webdriver.ChromeService(driver)) as page:
        page.downloads = downloads
        # Far from UTC, so that a plot which depends on the browser's zone would show it.
        page.execute_cdp_cmd("Emulation.setTimezoneOverride", {"timezoneId": "Asia/Kolkata"})
        page.get(str(api.base_url.join(path)))
        yield page
