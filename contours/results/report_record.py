"""The record from which `contour report` works, for the results that `Result.load` does not open."""

import hashlib
import json
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import shapely

from contours.core.errors import BAD_INPUT, InputError
from contours.core.features import Feature
from contours.core.version import FILE_MARK
from contours.inputs.text import read_text
from contours.outputs.folder import OutputFile
from contours.outputs.geojson import feature_dict
from contours.outputs.swap import reading
from contours.results import saved
from contours.results.findings import Findings
from contours.results.report import Report
from contours.results.report_tables import ReportTable
from contours.results.sources import InputRow, Sources
from contours.study.base import validated
from contours.study.model import Study

RECORDED_KINDS = ("sites", "aggregate", "comparison")
_SITE_KEYS = ("name", "verdict", "tested", "margin_db")
_MOST_BYTES = 200_000_000


def record_name(kind: str) -> str:
    return f"{kind}_record.json"


def _text(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"), default=str)


def _checksum(record: Mapping[str, Any]) -> str:
    return hashlib.sha256(_text(record).encode()).hexdigest()[:16]


def record_file(findings: Findings, **summary: object) -> dict[str, OutputFile]:
    """`summary` is what else a reader of the record needs."""
    report = Report.of(findings)
    sites = [feature for feature in report.features if feature.kind == "site"]
    record = {
        **{name: getattr(report, name) for name in ("title", "lines", "warnings", "provisional", "answer", "credits")},
        "summary": summary,
        "stand_ins": report._stand_ins,
        "sources": report.sources,
        "printed_tables": report.printed_tables,
        "charts": [asdict(chart) for chart in report.charts],
        "basis": report._basis._asdict(),
        "features": [feature_dict(feature) for feature in report.features if feature.kind != "site"],
        "site_places": shapely.get_coordinates([site.geometry for site in sites]).tolist(),
        "sites": [[site.properties.get(key) for key in _SITE_KEYS] for site in sites],
        "study": next(iter(findings._studies.values())).to_toml() if report.relief else None,
    }
    head = {"generator": FILE_MARK, "format": saved.RESULT_FORMAT, "checksum": _checksum(record)}
    return {record_name(report.kind): OutputFile(_text(head | {"record": record}).encode())}


def _checked_record(path: Path) -> dict[str, Any]:
    with reading(path.parent, path.name):
        text = read_text(path, _MOST_BYTES)
    with suppress(ValueError, KeyError, TypeError, RecursionError):
        content = json.loads(text)
        if content["format"] == saved.RESULT_FORMAT and content["checksum"] == _checksum(content["record"]):
            return content["record"]
    raise InputError(f"{path} has changed since it was written, or is from a newer release. Compute the result again.")


def read_record(folder: Path, kind: str, *, relief: bool = True) -> Report:
    record = _checked_record(folder / record_name(kind))
    inputs, *others = record["sources"]
    sites = [
        Feature("site", shapely.Point(place), dict(zip(_SITE_KEYS, values, strict=True)))
        for place, values in zip(record["site_places"], record["sites"], strict=True)
    ]
    report = Report(
        **{name: record[name] for name in ("title", "summary", "provisional", "answer", "credits")},
        **saved.shown_fields(record),
        study=None,
        _borrowed_stand_ins=record.get("stand_ins", ()),
        kind=kind,
        warnings=tuple(record["warnings"]),
        _basis=saved.basis_from(record["basis"]),
        features=(*map(saved.feature_from, record["features"]), *sites),
        sources=Sources([InputRow(*row) for row in inputs], *others),
        printed_tables=[ReportTable(*table) for table in record["printed_tables"]],
    )
    with suppress(*BAD_INPUT):
        if relief and record["study"]:
            study = validated(Study, tomllib.loads(record["study"]))
            return replace(report, relief=saved.relief_at_hand(study, report.features))
    return report
