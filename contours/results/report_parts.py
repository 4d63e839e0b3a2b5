"""What a report shows beside a result's own figures: each setting with its key, and each file with its checksum."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from contours.core.tables import listed
from contours.core.version import __version__
from contours.results.report_tables import ReportTable
from contours.study.listing import UNSET, settings_of
from contours.study.provenance import Provenance


class InputRow(NamedTuple):
    """`studies` names those that have this value, unless all do."""

    key: str
    value: str
    source: str
    description: str
    studies: str


class Sources(NamedTuple):
    inputs: list[InputRow]
    files: list[tuple[str, str, str]]  # name, origin and SHA-256
    terrain: list[str]
    version: str


class ReportParts(NamedTuple):
    """They are saved with a result, so that its report needs neither its inputs nor its other files."""

    answer: Sequence[str]
    credits: list[str]
    stand_ins: Sequence[str]
    sources: Sources
    printed_tables: list[ReportTable]

    @classmethod
    def of(cls, record: Mapping[str, Any]) -> "ReportParts":
        inputs, *others = record["sources"]
        sources = Sources([InputRow(*row) for row in inputs], *others)
        tables = [ReportTable(*table) for table in record["printed_tables"]]
        return cls(record["answer"], record["credits"], record["stand_ins"], sources, tables)


def report_mark(kind: str) -> str:
    return f'<meta name="result" content="{kind}">'


def _provenance(study: Any) -> Provenance:
    """A single path has none."""
    return getattr(study, "provenance", None) or Provenance(version=__version__)


def credits_of(studies: Mapping[str, Any]) -> list[str]:
    files = (file for study in studies.values() for file in _provenance(study).terrain.get("files", ()))
    return list(dict.fromkeys(file["credit"] for file in files if file.get("credit")))


def _terrain_sentence(terrain: Mapping[str, Any]) -> str:
    if not terrain.get("files"):
        return "No terrain was used."
    source = "the files that the study names" if terrain["source"] == "none" else f"the dataset {terrain['source']}"
    spacing = " to ".join(dict.fromkeys(str(terrain[f"{end}_resolution_m"]) for end in ("finest", "coarsest")))
    return (
        f"Heights are from {source}, {spacing} m apart. Void samples filled on the radials: {terrain['voids_filled']}. "
        "Land and sea are from NOAA's GLOBE mask, as the package global-land-mask holds it."
    )


def _whose(names: list[str], studies: Mapping[str, Any]) -> str:
    return "" if len(names) == len(studies) else listed(names, 8)


def sources_of(studies: Mapping[str, Any]) -> Sources:
    """`studies` are by name. A setting on which they differ has a row for each value."""
    values: dict[str, dict[tuple[str, str], list[str]]] = {}
    descriptions, terrains, files = {}, dict[str, list[str]](), []
    for name, study in studies.items():
        for key, value, source, description in settings_of(study, with_unset=True):
            values.setdefault(key, {}).setdefault((value, source), []).append(name)
            descriptions[key] = description
        record = _provenance(study)
        terrains.setdefault(_terrain_sentence(record.terrain), []).append(name)
        files += [(file["name"], file["origin"], file["sha256"]) for file in record.terrain.get("files", ())]
        files += [(file, "the study", sha256) for file, sha256 in record.input_sha256.items()]
    rows = [
        InputRow(key, value, "" if value == UNSET else source, descriptions[key], _whose(names, studies))
        for key, found in values.items()
        for (value, source), names in found.items()
    ]
    sentences = [": ".join(filter(None, (_whose(names, studies), text))) for text, names in terrains.items()]
    versions = listed(dict.fromkeys(str(_provenance(study).version) for study in studies.values()))
    return Sources(rows, list(dict.fromkeys(files)), sentences, versions or __version__)
