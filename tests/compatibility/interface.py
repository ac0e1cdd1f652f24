"""The public interface as data. Run as a module, it prints the record for a release."""

import dataclasses
import inspect
import json
import re
import tempfile
from argparse import _SubParsersAction
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path

import pvspice
from pvspice.cli import main, parser
from pvspice.web.app import create_app
from tests.support.tools import ROOT

RATINGS = {"isc": 8.21, "voc": 32.9, "imp": 7.61, "vmp": 26.3}
FLAGS = [word for key, value in RATINGS.items() for word in (f"--{key}", str(value))]


def parameters(function):
    """Each named argument, with its position if it has one, and its default if that is plain."""
    found = {}
    for position, one in enumerate(inspect.signature(function).parameters.values()):
        if one.kind is one.VAR_KEYWORD:
            continue
        plain = one.default is None or isinstance(one.default, str | float | int)
        found[one.name] = [
            "keyword" if one.kind is one.KEYWORD_ONLY else position,
            "required" if one.default is one.empty else repr(one.default) if plain else "optional",
        ]
    return found


def python_facts():
    for name in pvspice.__all__:
        value = getattr(pvspice, name)
        yield name
        if isinstance(value, tuple):
            yield from (f"{name} has {item}" for item in value)
            continue
        members = {name: value}
        if inspect.isclass(value):
            yield from (f"{name} is a {base.__name__}" for base in value.__mro__[1:-1])
            if issubclass(value, Exception):
                continue
            if dataclasses.is_dataclass(value):
                yield from (f"{name}.{field.name}" for field in dataclasses.fields(value))
            for key in (key for key in dir(value) if not key.startswith("_")):
                yield f"{name}.{key}"
                if callable(getattr(value, key)):
                    members[f"{name}.{key}"] = getattr(value, key)
        for owner, function in members.items():
            for key, (position, default) in parameters(function).items():
                yield f"{owner}({key}) at {position}, {default}"


def flag_facts():
    top = parser._parser()
    (commands,) = (action for action in top._actions if isinstance(action, _SubParsersAction))
    for name, command in commands.choices.items():
        for action in command._actions:
            yield from (f"pvspice {name} {flag}" for flag in action.option_strings)


def key_paths(value, path):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from key_paths(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from key_paths(item, f"{path}[]")


def output_facts(folder):
    model = pvspice.extract(pvspice.Datasheet(**RATINGS))
    curve = folder / "curve.csv"
    curve.write_text(pvspice.to_curve_csv(pvspice.Curve(*model.at().curve(40), 25, 1000)))
    out = ("-o", str(folder))
    deck = folder / "load.cir"
    deck.write_text("load\nX1 a 0 panel\nR1 a 0 4\n.tran 10u 1m\n.meas tran v avg V(a)\n")
    for words in (
        ("build", *FLAGS, "--to", "all", "--no-plots", "--shading", "1000,1000,300", *out),
        ("extract", *FLAGS),
        ("fit", str(curve)),
        ("export", *FLAGS, *out),
        ("validate", str(folder / "module.lib"), *FLAGS),
        ("batch", "cec:KC200GT", *out),
        ("compare", *FLAGS, *out),
        ("bench", "iv-sweep", *FLAGS, *out),
        ("check", str(deck), *FLAGS, "--weighted", "--require", "power>0", *out),
        ("mppt", "perturb-observe", *FLAGS, "--weighted", "--duration", "1", *out),
        ("mppt", "perturb-observe", *FLAGS, "--profile", "en50530", "--rate", "1", *out),
        ("place", str(ROOT / "netlists" / "buck.asc"), *FLAGS, *out),
        ("netlist", str(ROOT / "netlists" / "buck.asc")),
        ("read", *FLAGS),
        ("translate", str(curve)),
        ("search", "kc200gt"),
        ("doctor",),
        ("extract", "--isc", "1"),
    ):
        with redirect_stdout(StringIO()) as printed, redirect_stderr(StringIO()):
            main([*words, "--json"])
        yield from key_paths(json.loads(printed.getvalue()), f"{words[0]} --json ")
    yield from (f"file {path.name}" for path in folder.iterdir())
    reports = ("module.report.json", "load.check.json", "perturb_observe.mppt.json")
    for name in ("module.model.json", *reports):
        yield from key_paths(json.loads((folder / name).read_text()), f"{name} ")
    header = (folder / "results.csv").read_text().splitlines()[0].split(",")
    yield from (f"results.csv column {index} is {name}" for index, name in enumerate(header))
    shaded = model.installed(pvspice.Layout(1, 1, 3))
    for line in re.findall(r"(?m)^\.subckt .*", pvspice.to_spice(shaded)):
        head, _, settings = line.partition(" params: ")
        yield head
        yield from (f"{head} takes {setting}" for setting in settings.split())


def route_facts():
    app = create_app()
    for rule in app.url_map.iter_rules():
        yield from (f"{method} {rule.rule}" for method in rule.methods)
    client = app.test_client()
    built = client.post("/api/build", json={"values": RATINGS, "layout": {"series": 2}}).json
    at = {"model": built["model"], "irradiance": 500, "tcell": 40}
    answers = {
        "build": built,
        "curve": client.post("/api/curve", json=at).json,
        "compare": client.post("/api/compare", json={"values": RATINGS}).json,
        "read": client.post("/api/read", data=json.dumps(RATINGS)).json,
        "search": client.get("/api/search?words=kc200gt").json,
    }
    for route, answer in answers.items():
        yield from key_paths(answer, f"/api/{route} ")


def facts():
    with tempfile.TemporaryDirectory() as folder:
        return {*python_facts(), *flag_facts(), *output_facts(Path(folder)), *route_facts()}


if __name__ == "__main__":
    print(*sorted(facts()), sep="\n")
