"""Check a list: how its columns are read, and its verdicts."""

from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Form
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field

import contours
from contours import BAD_INPUT
from contours.app.guard import HasToken
from contours.app.served import Choice, Server
from contours.app.sites import SiteRow
from contours.app.uploads import NO_QUERY, TABLES, Upload, read_upload, with_reading, without_folder
from contours.commands.enquiries import as_json
from contours.core.caution import for_lay_readers
from contours.core.tables import rows_of
from contours.inputs.site_columns import header_clues
from contours.inputs.sites import MAX_SITES
from contours.inputs.tables import read_rows
from contours.outputs.wording import sum_sentence
from contours.outputs.workbook import workbook_file
from contours.register.applications import expiry_column

router = APIRouter(tags=["Check a list"], dependencies=[NO_QUERY])
_FORM = "multipart/form-data"


class ListToCheck(Upload, Choice):
    on: date | None = Field(None, description="The day whose licences count. Default: today.")


class Column(BaseModel):
    heading: str
    example: str
    meaning: str = Field("", description="Blank if it is not used.")
    unit: str = ""


class Reading(BaseModel):
    columns: list[Column]
    rows: int
    problem: str | None = Field(None, description="Why the list cannot be read with these columns.")


class Label(BaseModel):
    name: str
    operator: str | None


class Verdicts(BaseModel):
    sites: list[SiteRow]
    labels: list[Label] = Field(description="For each row, whatever its list calls these columns.")
    together: str | None = Field(description="What the sites add up to, in words.")
    provisional: bool
    warnings: list[str]
    files: dict[str, str] = Field(description="The address of the workbook.")


def _examples(rows: list[list[str]], count: int) -> list[str]:
    return [next((row[at][:60] for row in rows if at < len(row) and row[at]), "") for at in range(count)]


def _unread(upload: Upload, path: Path, problem: str) -> Reading:
    """With its headings if they can be found, so that their meanings can be chosen."""
    with suppress(*BAD_INPUT):
        if path.suffix in TABLES:
            clues = header_clues(upload.columns or {})
            table = read_rows(path, clues, max_rows=MAX_SITES, keep_faulty_rows=True, encoding=upload.encoding)
            pairs = zip(table.headers, _examples(table.rows, len(table.headers)), strict=True)
            columns = [Column(heading=heading, example=example) for heading, example in pairs]
            return Reading(columns=columns, rows=len(table), problem=problem)
    return Reading(columns=[], rows=0, problem=problem)


@router.post("/api/columns")
async def columns(
    upload: Annotated[ListToCheck, Form(media_type=_FORM)], served: Server, has_token: HasToken
) -> Reading:
    """How each column of a list is read."""

    def read() -> Reading:
        study = served.station(upload.choice, has_token, upload.on).study
        with upload.saved() as path:
            try:
                sites = read_upload(study, upload, path)
            except BAD_INPUT as error:
                return _unread(upload, path, without_folder(str(error), path))
        pairs = zip(sites.columns, _examples(sites.rows, len(sites.columns)), strict=True)
        found = [Column(**each._asdict(), example=text) for each, text in pairs]
        if served.register and has_token and (expiry := expiry_column(sites)) is not None:
            found[expiry].meaning = "last day of the licence, in a round"
        return Reading(columns=found, rows=len(sites.sites))

    return await served.lanes.readings.run(read)


@router.post("/api/check", response_model=Verdicts)
async def check(upload: Annotated[ListToCheck, Form(media_type=_FORM)], served: Server, has_token: HasToken) -> Any:
    """The rows of `check`. It changes nothing."""

    def read() -> list[dict[str, str | None]]:
        with upload.saved() as path:
            sites = read_upload(served.station(upload.choice, has_token, upload.on).study, upload, path).sites
        return [{"name": site.name, "operator": site.operator} for site in sites]

    def judge() -> JSONResponse:
        station = served.station(upload.choice, has_token, upload.on)
        if (study := with_reading(station.study, upload)) is not station.study:
            station = replace(station, study=study)
        with upload.saved() as path:
            found = contours.check(station, sites=path, crs=upload.crs, progress=False)
        table, total = found.tables["sites"], found.summary.get("sum")
        warnings = [without_folder(text, path) for text in for_lay_readers(found.warnings)]
        return JSONResponse(
            {
                "sites": list(map(as_json, rows_of(table))),
                "labels": labels,
                "together": total and sum_sentence(total["margin_db"], total["verdict"], total["complete"]),
                "provisional": found.provisional,
                "warnings": list(
                    filter(None, [found.summary.get("power_note"), *served.warnings(upload.on), *warnings])
                ),
                "files": served.downloads.keep({"sites.xlsx": workbook_file(table, "sites").content or b""}),
            }
        )

    labels = await served.lanes.readings.run(read)  # so that a bad list is refused before it waits for others
    return await served.lanes.lists.run(judge)
