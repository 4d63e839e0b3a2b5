"""What programs may rely on. `public_api.txt` only ever grows: `python tests/test_public_api.py` adds what is new."""

import dataclasses
import inspect
from importlib import import_module
from pathlib import Path

import typer

import contours
from contours.cli import app
from contours.study.base import dotted_keys
from contours.study.model import SHORTHANDS

PINNED = Path(__file__).with_name("public_api.txt")

# What the functions return, and the members that the manual shows beyond those of Findings.
RETURNED = {
    "contours.results.screening.Screening": ("map", "errors"),
    "contours.results.aggregate.Aggregate": ("map", "errors"),
    "contours.results.explanation.Explanation": ("plot",),
    "contours.results.loss_map.LossMap": ("grid", "map", "crs", "plot", "to_xarray"),
    "contours.core.features.Grid": ("values", "bounds", "crs", "plot", "to_xarray"),
    "contours.results.comparison.Comparison": ("map",),
    "contours.batch.run.Batch": ("errors",),
    "contours.methods.satellites.epfd.findings.EpfdFindings": ("plot", "plot_sky"),
    "contours.methods.satellites.ci.findings.CiFindings": ("map",),
}
STUDIES = (
    "contours.study.model.Study",
    "contours.methods.satellites.epfd.settings.EpfdStudy",
    "contours.methods.satellites.pfd.settings.PfdStudy",
    "contours.methods.satellites.ci.settings.CiStudy",
)


def imported(dotted):
    module, _, name = dotted.rpartition(".")
    return getattr(import_module(module), name)


def parameters(function):
    """`2:name` is the second positional parameter, and `name=` has a default."""
    named = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    return {
        {each.VAR_KEYWORD: "**", each.VAR_POSITIONAL: "*", each.KEYWORD_ONLY: ""}.get(each.kind, f"{place}:")
        + each.name
        + ("" if each.default is each.empty else "=")
        for place, each in enumerate(named, 1)
    }


def members(kind, names=None):
    fields = {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    present = fields | set(dir(kind)) | set(getattr(kind, "model_fields", ()))
    names = present & set(names) if names else {name for name in present if not name.startswith("_")}
    yield kind.__name__, names
    for name in names:
        if inspect.isroutine(member := getattr(kind, name, None)):
            yield f"{kind.__name__}.{name}()", parameters(member)


def flags(command, words):
    names = {name for each in command.params if each.param_type_name == "option" for name in each.opts}
    places = [each.name for each in command.params if each.param_type_name == "argument"]
    yield words, names | {f"argument-{place}" for place in range(1, len(places) + 1)}
    for name, inner in getattr(command, "commands", {}).items():
        yield from flags(inner, f"{words} {name}")


def public_now():
    found = {"contours": set(contours.__all__), "keywords of a study": set(SHORTHANDS)}
    for name in contours.__all__:
        if inspect.isfunction(value := inspect.unwrap(getattr(contours, name))):
            found[f"{name}()"] = parameters(value)
    found.update(members(contours.Study, ("create", "source_of", "to_toml")))
    for kind in (contours.Findings, contours.Result, contours.Station):
        found.update(members(kind))
    for dotted, names in RETURNED.items():
        found.update(members(imported(dotted), names))
    for kind in map(imported, STUDIES):
        found[f"keys of {kind.__name__}"] = set(dotted_keys(kind))
    found.update(flags(typer.main.get_command(app), "contour"))
    return {(owner, item) for owner, items in found.items() for item in (*items, "")}


def pinned():
    lines = [line.partition(" | ") for line in PINNED.read_text(encoding="utf-8").splitlines()]
    return {(owner, item) for owner, _, items in lines for item in (*items.split(), "")}


def test_nothing_public_is_gone():
    """A parameter may gain a default, but not lose one."""
    now = public_now()
    assert not pinned() - now - {(owner, item.removesuffix("=")) for owner, item in now}


def test_everything_public_is_pinned():
    assert not public_now() - pinned()


if __name__ == "__main__":
    table = {}
    for owner, item in sorted(pinned() | public_now()):
        table.setdefault(owner, []).extend(item.split())
    lines = (f"{owner} | {' '.join(items)}" if items else owner for owner, items in table.items())
    PINNED.write_text("\n".join(lines) + "\n", encoding="utf-8")
