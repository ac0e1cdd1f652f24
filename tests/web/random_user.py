"""A user who acts on the page at random, and after each action holds it against the command.

The command runs on this user's own copies of the files, which are always the newest dropped.
"""

import json
import re
import shlex
import shutil
import zipfile
from collections import Counter

import pvspice
from pvspice.jobs.spelling import FLAGS
from tests.support import plots, sheets
from tests.support.browser import (
    UNFOLD,
    calibrate,
    download,
    drop,
    screen_point,
    settled,
    zip_of,
)
from tests.support.faults import FAULTS
from tests.support.modules import KC200GT, MAKERS_TABLE, TSM290

TEXTS = {
    "#sheet": {
        "name": ["", "Mine", "a 'b' ü"],
        "isc": ["", "8.53", "8,3", "9000mA"],
        "voc": ["", "44.9", "33", "45,5"],
        "imp": ["", "8.04", "7.6"],
        "vmp": ["", "36.1", "26.5"],
        "cells_in_series": ["", "72", "54", "x"],
        "technology": ["", "mono"],
        "beta_voc_pct": ["", "-0.3", "-123mV/K"],
        "noct": ["", "45"],
        "voc_noct": ["", "41"],
        "series": ["", "2"],
        "age": ["", "10"],
        "shade_cells": ["", "1-3:200"],
        "tcell_range": ["", "0,50"],
        "area": ["", "0.1", "1"],
        "sweep": ["", "2", "desk_mA"],
        "temperature": ["", "45"],
        "irradiance": ["", "800", "1,000", "500lux"],
    },
    "#result": {"irradiance": ["", "600", "50lux"], "tcell": ["", "60"]},
    "#digitiser": {"v2": ["40", "45", "40000 mV"], "i2": ["10", "9,5"]},
    "#check-form": {
        "at": ["1000,25", "200,25; 800,45", "600,0"],
        "require": ["", "power>=100", "voltage_max<=35, power>=1"],
        "time_scale": ["", "1e-7"],
        "profile_unit": ["", "lux", "W/m2"],
        "span": ["", "9:00,12:00"],
    },
    "#budget-form": {
        "capacity": ["5F", "2000F"],
        "demand": ["", "2mA", "5W"],
        "require": ["", "uptime_pct>=99"],
        "profile_unit": ["", "lux", "W/m2"],
        "efficiency": ["", "80"],
        "load": ["", "R1"],
    },
}
CHOICES = {
    "#sheet [name=method]": ["auto", "cubas"],
    "#sheet [name=law]": ["datasheet", "desoto"],
    "#target": ["spice", "ltspice", "spice-fixed", "table"],
    "[name=charger]": ["mppt", "diode"],
}
STEPS = {"panel": "#result", "circuit": "#check-result", "budget": "#budget-result"}
FORMS = {"panel": ["#sheet"], "circuit": ["#sheet", "#check-form"]}
FORMS["budget"] = ["#sheet", "#budget-form"]
# The fields that are shown, with their text, and whether the source gave it.
FIELDS = """(form) => [...document.querySelectorAll(`${form} input[name]:not([type=checkbox])`)]
    .filter((one) => !one.closest("label").hidden && one.value)
    .map((one) => [one.name, one.value, one.classList.contains("read")])"""
CELLS = "(card) => [...document.querySelectorAll(`${card} td`)].map((one) => one.textContent)"
PREFIXES = {"µ": 1e-6, "m": 1e-3, "n": 1e-9, "p": 1e-12, "": 1, "k": 1e3}


def plain(text):
    return " ".join(text.split())


class RandomUser:
    def __init__(self, page, command, folder, random):
        self.page, self.command, self.folder, self.random = page, command, folder, random
        self.done, self.compared, self._runs = [], Counter(), {}
        self._newest_deck = self._newest_source = None
        self._panel = pvspice.extract(TSM290)
        self._picture = plots.draw(self._panel)
        self._sheet = sheets.pdf()

    def act(self):
        weights = {
            self.edit: 28,
            self.choose: 5,
            self.drop_a_panel: 9,
            self.drop_a_deck: 6,
            self.drop_weather: 4,
            self.answer: 10,
            self.run: 26,
            self.interrupt: 6,
            self.reload: 4,
            self.take_a_module: 4,
            self.remove: 3,
            self.digitise: 2,
        }
        (action,) = self.random.choices(list(weights), list(weights.values()))
        self.done.append((action.__name__, action()))
        self._wait()

    def _wait(self):
        settled(self.page)
        self.page.wait_for_function("() => !document.querySelector('.progress:not([hidden])')")
        settled(self.page)

    def _reach(self, selector):
        """Its step is opened, and its fold. None if the page does not offer it now."""
        found = self.page.locator(selector)
        if not found.count():
            return None
        one = found.nth(self.random.randrange(found.count()))
        self.page.click("#to-" + one.evaluate("(one) => one.closest('[data-page]').dataset.page"))
        one.evaluate(UNFOLD)
        return one if one.is_visible() and one.is_enabled() else None

    def _press(self, selector):
        if button := self._reach(selector):
            text = button.inner_text()
            button.click()
            return text
        return None

    def edit(self):
        (form,) = self.random.choices(list(TEXTS), [5, 1, 1, 3, 3])
        name = self.random.choice(list(TEXTS[form]))
        if field := self._reach(f"{form} [name={name}]"):
            field.fill(text := self.random.choice(TEXTS[form][name]))
            return form, name, text
        return None

    def choose(self):
        selector = self.random.choice([*CHOICES, "[name=anchored]"])
        if field := self._reach(selector):
            if selector not in CHOICES:
                return field.click() or selector
            return field.select_option(self.random.choice(CHOICES[selector]))
        return None

    def _drop(self, name, content):
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        drop(self.page, {name: content})
        return name

    def drop_a_panel(self):
        model = pvspice.extract(self.random.choice([KC200GT, TSM290]))
        files = {
            "curve.csv": lambda: pvspice.to_curve_csv(pvspice.Curve(*model.at().curve(30))),
            "saved.json": lambda: pvspice.to_model_json(model.installed(pvspice.Layout(2, 1, 3))),
            "table.txt": lambda: MAKERS_TABLE,
            "sheet.pdf": lambda: self._sheet,
        }
        for number in ("02", "05", "08", "11"):
            (path,) = (FAULTS / "evidence").glob(f"{number}_*")
            files[path.name] = path.read_bytes
        self._newest_source = self.random.choice(list(files))
        return self._drop(self._newest_source, files[self._newest_source]())

    def drop_a_deck(self):
        self._newest_deck = name = self.random.choice(["a.cir", "b.cir"])
        ohms = self.random.choice([2, 4.5, 9, 50])
        text = f"* load\nV1 pv 0 30\nR1 pv 0 {ohms}\n.tran 10u 1m\n"
        (self.folder / "p").mkdir(exist_ok=True)
        for place in (name, f"p/{name}"):
            (self.folder / place).write_text(text)
        is_zipped = self.random.random() < 0.3
        drop(self.page, {"p.zip": zip_of({f"p/{name}": text})} if is_zipped else {name: text})
        return name, ohms, is_zipped

    def drop_weather(self):
        self.page.click(self.random.choice(["#to-circuit", "#to-budget"]))
        if self.random.random() < 0.5:
            return self._drop("w2.csv", (FAULTS / "weather" / "w2_tmy3.csv").read_bytes())
        level = self.random.choice([300, 900])
        return self._drop("log.csv", f"time (h),light\n0,0\n1,{level}\n2,{level}\n3,0\n")

    def answer(self):
        return self._press("button.choice, #choices button")

    def run(self):
        step = self.random.choice(["#build", "#run-check", "#run-check", "#run-budget"])
        if step != "#build" and self.page.is_disabled(step):
            self._press("#build")
            self._wait()
        return self._press(step)

    def interrupt(self):
        """Something else is done before the answer is there."""
        pressed = self._press(self.random.choice(["#build", "#run-check", "#run-budget"]))
        cancel = "document.querySelector('.progress:not([hidden]) button')?.click()"
        actions = [self.edit, self.reload, self.drop_a_deck, lambda: self.page.evaluate(cancel)]
        return pressed, self.random.choice(actions)()

    def reload(self):
        forms = [*TEXTS]
        before = [[one[:2] for one in self.page.evaluate(FIELDS, f) if not one[2]] for f in forms]
        files = self.page.locator(".chip").all_text_contents()
        self.page.reload()
        settled(self.page)
        after = [[one[:2] for one in self.page.evaluate(FIELDS, f) if not one[2]] for f in forms]
        assert (after, self.page.locator(".chip").all_text_contents()) == (before, files)
        return "reloaded"

    def take_a_module(self):
        self.page.click("#to-panel")
        self._newest_source = None
        if self.random.random() < 0.5:
            self.page.click("#clear")
            return self.page.click("#example")
        self.page.fill("#words", self.random.choice(["KC200GT", "trina 290 pa14"]))
        return self.page.press("#words", "Enter")

    def remove(self):
        self._newest_deck = self._newest_source = None
        pressed = self._press(".chip button")
        self._forget_older_decks()
        return pressed

    def _forget_older_decks(self):
        """Removing a file may bare an older copy in the zip, so the circuit is begun anew."""
        self._press("#forget-circuit")

    def digitise(self):
        self._newest_source = None
        calibrate(self.page, self._picture)
        self.page.check("[value=trace]")
        self.page.mouse.click(*screen_point(self.page, self._picture, 27, 8.5))
        settled(self.page)
        self.page.click("#use-points")
        settled(self.page)
        return self._press("#other-module")

    def verify(self):
        for step, card in STEPS.items():
            if self.page.locator(f"{card}:not(.stale, [hidden])").count():
                self._verify(step, card)
            else:
                buttons = self.page.locator(f"{card}:not([hidden]) .downloads button").all()
                assert not any(one.is_enabled() for one in buttons)

    def _verify(self, step, card):
        text = self.page.text_content(f"{card} .command")
        if not text.startswith("pvspice"):  # the download's own options are refused
            assert self.page.locator("#command.stale").count()
            return
        commands = [shlex.split(line)[1:] for line in text.split("\n")]
        is_made = bool(self.page.text_content(f"{card} .made"))
        self._verify_inputs(step, commands[0], is_made)
        cells = self.page.evaluate(CELLS, card)
        shown = (text, *cells, self.page.text_content("#key-points") if step == "panel" else "")
        key = (shown, *(path.read_bytes() for path in self._files_of(commands[0])))
        if key in self._runs or (is_made and not self._save_made_files()):
            return
        shutil.rmtree(self.folder / "out", ignore_errors=True)
        quiet = ["--no-plots"] if step == "panel" else []
        self._runs[key] = output = self.command(*commands[0], "--verbose", *quiet)
        assert output.status in (0, 1, 3), output.err
        for more in commands[1:]:
            assert self.command(*more).status == 0
        verdict = self.page.text_content(f"{card} .verdict").split("\n")[0]
        assert plain(re.split("[“:]", verdict)[0]) in plain(output.out)
        assert [cell for cell in cells if plain(cell) not in plain(output.out)] == []
        if step == "panel":
            self._verify_panel()
        self.compared[step] += 1

    def _files_of(self, words):
        return [
            self.folder / one for one in words if len(one) < 60 and (self.folder / one).is_file()
        ]

    def _verify_inputs(self, step, words, is_made):
        """Each typed value is a flag of the command, or the page says that it is not used."""
        flags = dict(zip(words, [*words[1:], ""], strict=True))
        flags |= dict(word.split("=", 1) for word in words if re.match(r"--[a-z-]+=", word))
        warnings = self.page.text_content("#warnings")
        for form in FORMS[step]:
            for name, value, is_read in self.page.evaluate(FIELDS, form):
                is_idle = name in ("isc", "voc", "imp", "vmp") and "does not use" in warnings
                if is_read or is_idle or (name, step) == ("tcell_range", "budget"):
                    continue
                if name in ("at", "require"):
                    assert all(one.strip() in words for one in re.split(r";|, ", value))
                else:
                    given = flags[FLAGS[name]].removesuffix("%/K")
                    assert given in (value, value.replace(",", ""), value.replace("e-", "e-0"))
        if step == "circuit" and self._newest_deck:
            assert words[1].endswith(self._newest_deck)
        if self._newest_source and not is_made and "could not be read" not in warnings:
            assert self._newest_source in words

    def _save_made_files(self):
        """The plan has them. It needs every step to be whole, so this may not be possible."""
        downloads = []
        self.page.once("download", downloads.append)
        if self.page.is_enabled("#save-plan"):
            self.page.click("#save-plan")
            settled(self.page)
        if "Saved" not in self.page.text_content("#plan-status"):
            return False
        while not downloads:
            self.page.wait_for_timeout(20)
        archive = zipfile.ZipFile(downloads[0].path())
        for name in archive.namelist():
            if name == "plot.csv" or name.endswith((".module.json", ".model.json")):
                archive.extract(name, self.folder)
        return True

    def _verify_panel(self):
        out = self.folder / "out"
        (path,) = out.glob("*.model.json")
        stated = json.loads(path.read_text("utf-8")).get("datasheet") or {}
        model = pvspice.read_model(path)
        for name, value, is_read in self.page.evaluate(FIELDS, "#sheet"):
            if is_read and name in ("isc", "voc") and model.rated and "--age" not in self._words():
                assert abs(stated[name] / float(value) - 1) < 1e-6
        if self.page.locator("#drawn.stale").count():
            return
        at = {name: value for name, value, _ in self.page.evaluate(FIELDS, "#curves")}
        light = at.get("irradiance")
        light = light if light is None or "lux" in light else float(light)
        points = model.at(light, float(at["tcell"]) if "tcell" in at else None).key_points()
        number, prefix = re.search(
            r"Pmp\s(\S+)\s(.?)W", self.page.text_content("#key-points")
        ).groups()
        assert abs(float(number) * PREFIXES[prefix] / points.pmp - 1) < 2e-3
        self.page.click("#to-panel")
        saved = download(self.page, "#download", self.folder / "downloads")
        files = {saved.name: saved.read_bytes()}
        if saved.suffix == ".zip":
            archive = zipfile.ZipFile(saved)
            files = {name: archive.read(name) for name in archive.namelist()}
        assert [name for name, data in files.items() if (out / name).read_bytes() != data] == []

    def _words(self):
        return shlex.split(self.page.text_content("#command"))
