"""A list that was uploaded. Only formats that cannot name another file or an address are read."""

import re
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import Annotated

from fastapi import Depends, HTTPException, Request, UploadFile
from pydantic import BaseModel, ConfigDict, Field

from contours import BAD_INPUT, InputError, Study
from contours.app.caps import CAPS
from contours.commands.lists import read_list
from contours.inputs.site_columns import NamedColumns, parse_column_flags
from contours.inputs.sites import SiteList
from contours.outputs.folder import folder_name
from contours.study.several import station_studies

TABLES = (".csv", ".tsv", ".txt", ".xlsx")
SUFFIXES = (*TABLES, ".kml", ".geojson", ".json")  # GeoJSON is written afresh, without links, before GDAL sees it


class Upload(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    sites: UploadFile = Field(description=f"A site list: {', '.join(SUFFIXES)}.")
    column: list[Annotated[str, Field(max_length=400)]] = Field(
        [], max_length=200, description="MEANING=HEADING, as --column takes it. Repeatable."
    )
    # Any other spelling of a coordinate system can name a file.
    crs: str | None = Field(None, pattern=r"^(EPSG|epsg):[0-9]{4,6}$", description="Such as EPSG:25830.")
    encoding: str | None = Field(None, pattern=r"^[A-Za-z0-9_-]{1,30}$", description="Such as cp1250.")

    @property
    def columns(self) -> NamedColumns | None:
        return parse_column_flags(self.column) or None

    @contextmanager
    def saved(self) -> Iterator[Path]:
        """Alone in a new folder, which no message then names."""
        given = PurePosixPath((self.sites.filename or "sites").replace("\\", "/"))
        suffix = given.suffix.lower() or ".csv"
        if suffix not in SUFFIXES:
            raise InputError(
                f"The app reads {', '.join(SUFFIXES)}. Save the list as one of those, or use `contour check`."
            )
        if (self.sites.size or 0) > CAPS.upload_bytes:
            raise HTTPException(413, f"The upload is over the limit of {CAPS.upload_bytes / 1e6:g} MB. Split it.")
        self.sites.file.seek(0)
        content = self.sites.file.read()
        if content.startswith(b"SQLite format 3"):
            raise InputError("That is a database, and not a list. Save its sites as CSV.")
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, folder_name(given.stem) + suffix)).write_bytes(content)
            _refuse_swelling(path)
            try:
                yield path
            except BAD_INPUT as error:
                error.args = (without_folder(str(error), path),)
                raise


def without_folder(text: str, path: Path) -> str:
    return re.sub(re.escape(str(path.parent)) + r"[\\/]", "", text)


def _refuse_swelling(path: Path) -> None:
    with suppress(zipfile.BadZipFile, OSError, ValueError, NotImplementedError), zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > CAPS.unpacked_bytes:
            raise HTTPException(413, f"It unpacks to over the limit of {CAPS.unpacked_bytes / 1e6:g} MB. Split it.")


def _require_few_rows(count: int) -> None:
    if count > CAPS.rows:
        detail = f"The list has {count:,} rows, over the limit of {CAPS.rows:,}. Split it, or use the command line."
        raise HTTPException(413, detail)


def with_reading(study: Study, upload: Upload) -> Study:
    """The study itself, unless the upload says how it is to be read."""
    reading = {"columns": upload.columns, "lists.encoding": upload.encoding}
    return Study.create(study, **reading) if any(reading.values()) else study


def read_upload(study: Study, upload: Upload, path: Path) -> SiteList:
    first = with_reading(station_studies(study)[0], upload)
    sites = read_list(first, path, upload.crs or first.lists.crs)
    _require_few_rows(len(sites.sites))
    return sites


async def _refuse_query(request: Request) -> None:
    """A `?dry_run=true` that was passed over would record a round."""
    if request.query_params:
        raise InputError("An upload takes its choices as form fields, and none in its address. Move them.")


NO_QUERY = Depends(_refuse_query)
