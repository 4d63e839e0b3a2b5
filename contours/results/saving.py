"""What is put on record of a result, so that it can be loaded, reported and compared without being computed again."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict

import shapely

from contours.core.display import Figures, Presentable
from contours.core.features import Feature
from contours.core.version import FILE_MARK
from contours.outputs.folder import OutputFile
from contours.outputs.geojson import feature_dict
from contours.results.report_parts import ReportParts
from contours.study.migrate import RESULT_FORMAT

RECORD_ENDING = "_record.json"
SITE_KEYS = ("name", "verdict", "tested", "margin_db")  # all that a report or a comparison needs of a site


def record_name(kind: str) -> str:
    return kind + RECORD_ENDING


def shared_record(findings: Presentable) -> Figures:
    """A zone or limits keeps this in its GeoJSON, and its other parts in files that people read."""
    figures = findings.to_dict()
    return {
        "format": RESULT_FORMAT,
        "title": findings.title,
        "summary": {key: figures[key] for key in findings.summary},
        "lines": findings.lines,
        "cautions": [each.parts for each in findings.warnings],
        "tables": {  # the columns of each that hold text, which a CSV file cannot say
            name: [heading for heading, cells in columns.items() if str in set(map(type, cells))]
            for name, columns in findings.tables.items()
        },
        "charts": [asdict(chart) for chart in findings.charts],
        "basis": findings._basis._asdict(),
    }


def record_file(
    findings: Presentable, parts: ReportParts, features: Sequence[Feature], own: Mapping[str, object]
) -> OutputFile:
    sites = [feature for feature in features if feature.kind == "site"]
    record = {
        "generator": FILE_MARK,
        **shared_record(findings),
        "provisional": findings.provisional,
        **parts._asdict(),
        **own,
        "features": [feature_dict(feature) for feature in features if feature.kind != "site"],
        "site_places": shapely.get_coordinates([site.geometry for site in sites]).tolist(),
        "sites": [[site.properties.get(key) for key in SITE_KEYS] for site in sites],
    }
    return OutputFile(json.dumps(record, ensure_ascii=False, separators=(",", ":"), default=str).encode())
