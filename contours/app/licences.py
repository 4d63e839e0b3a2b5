"""Keep the register: rounds, letters, licences and the use of each channel. All of it needs the token."""

import datetime
import io
import zipfile
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Form, HTTPException, Path, Query, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel, ConfigDict, Field

from contours import Register
from contours.app.served import Name, Server
from contours.app.uploads import NO_QUERY, Upload, read_upload, without_folder
from contours.app.work import written
from contours.commands.enquiries import Row, as_json
from contours.core.caution import for_lay_readers
from contours.core.tables import rows_of

router = APIRouter(tags=["Keep the register"])
_MOST_LICENCES, _MOST_HISTORY = 5000, 500  # in one answer
_SEARCHED = ("id", "operator", "name", "mast")


async def _register(served: Server) -> Register:
    if served.register is None:
        raise HTTPException(404, "This server has no register. Start it with `contour serve REGISTER`.")
    return served.register


TheRegister = Annotated[Register, Depends(_register)]
Day = Annotated[datetime.date | None, Query(description="Default: today.")]


class Applications(Upload):
    date: datetime.date | None = Field(None, description="Default: today.")
    valid_until: datetime.date | None = Field(None, description="For the rows that give none.")
    author: Name | None = None
    dry_run: bool = Field(False, description="Show the outcome, and record nothing.")
    grant_untested: bool = False
    expect: int | None = Field(
        None, description="The state of a preview. If the register has left it, the answer is 409."
    )


class DecisionRow(BaseModel):
    """A row of decisions.csv, with all its other columns."""

    model_config = ConfigDict(extra="allow")

    id: str | None
    decision: Literal["granted", "refused", "untested", "withdrawn", "error"]
    allowance_eirp_dbm: float | None


class Round(BaseModel):
    model_config = ConfigDict(extra="allow")

    decisions: list[DecisionRow]
    date: datetime.date
    event: int | None = Field(description="Its number, once it is recorded.")
    state: int
    warnings: list[str]


class RecordedRound(BaseModel):
    number: int
    date: datetime.date | None
    author: str
    note: str


class InForce(BaseModel):
    date: datetime.date
    last_date: datetime.date | None = Field(description="Of the last event. No change may be dated earlier.")
    count: int = Field(description="Of all the licences in force.")
    matching: int
    licences: list[Row] = Field(description=f"The first {_MOST_LICENCES} that match.")
    rounds: list[RecordedRound]


class History(BaseModel):
    history: list[Row] = Field(description=f"The last {_MOST_HISTORY}, the earliest first.")


class Use(BaseModel):
    use: list[Row]
    warnings: list[str]


class Revocation(BaseModel):
    model_config = ConfigDict(extra="forbid")

    id: Name
    operator: Annotated[str, Field(max_length=200)] | None = None
    date: datetime.date | None = None
    reason: Annotated[str, Field(max_length=2000)] = ""
    author: Name | None = None


class Revoked(BaseModel):
    event: int
    date: datetime.date


@router.post("/api/rounds", response_model=Round, dependencies=[NO_QUERY])
async def apply(
    upload: Annotated[Applications, Form(media_type="multipart/form-data")], served: Server, register: TheRegister
) -> Any:
    """Decide a round, and record it unless it is a dry run."""

    def read() -> None:
        with upload.saved() as path:
            read_upload(register.study, upload, path)

    def decide() -> JSONResponse:
        choices = upload.model_dump(exclude={"sites", "column"})
        with upload.saved() as path:
            found = register.apply(path, columns=upload.columns, **choices)
        warnings = [without_folder(text, path) for text in for_lay_readers(found.warnings)]
        return JSONResponse(found.to_dict() | {"warnings": warnings})

    await served.lanes.readings.run(read)  # so that a bad list is refused before it waits for others
    return await served.lanes.changes.run(decide)


@router.get(
    "/api/rounds/{number}/letters", response_class=Response, responses={200: {"content": {"application/zip": {}}}}
)
async def letters(number: Annotated[int, Path(ge=1, le=10**9)], served: Server, register: TheRegister) -> Response:
    """The decisions and letters of a recorded round, in one archive."""

    def pack() -> bytes:
        with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            for name, file in written(register.round(number).write).items():
                archive.writestr(name, file)
        return content.getvalue()

    attachment = {"Content-Disposition": f'attachment; filename="round-{number}.zip"'}
    return Response(await served.lanes.changes.run(pack), headers=attachment, media_type="application/zip")


@router.get("/api/licences")
async def licences(
    served: Server, register: TheRegister, on: Day = None, find: Annotated[str, Query(max_length=200)] = ""
) -> InForce:
    """The licences in force on a day whose id, operator, name or mast holds some text."""

    def look() -> InForce:
        found, events, wanted = register.in_force(on), register.events(), find.strip().casefold()
        rows = rows_of(found.tables["licences"])
        matching = [row for row in rows if any(wanted in (row.get(key) or "").casefold() for key in _SEARCHED)]
        return InForce(
            date=found.summary["date"],
            last_date=events[-1].date,
            count=len(rows),
            matching=len(matching),
            licences=matching[:_MOST_LICENCES],
            rounds=[RecordedRound(**each._asdict()) for each in events if each.kind == "round"],
        )

    return await served.lanes.views.run(look)


@router.get("/api/history")
async def history(
    served: Server,
    register: TheRegister,
    id: Annotated[str | None, Query(max_length=200)] = None,
    operator: Annotated[str | None, Query(max_length=200)] = None,
) -> History:
    """Who decided what and why: of a site, an operator or all."""
    found = await served.lanes.views.run(lambda: register.story(id=id, operator=operator))
    return History(history=list(map(as_json, found.summary["history"][-_MOST_HISTORY:])))


@router.get("/api/use")
async def use(served: Server, register: TheRegister, on: Day = None) -> Use:
    """How much of each station's level is used, on each channel and by whom."""
    found = await served.lanes.changes.run(lambda: register.use(on))
    return Use(use=found.summary["use"], warnings=list(found.warnings))


@router.post("/api/revocations")
async def revoke(revocation: Revocation, served: Server, register: TheRegister) -> Revoked:
    """End a licence."""
    found = await served.lanes.changes.run(lambda: register.revoke(**revocation.model_dump()))
    return Revoked(event=found.summary["event"], date=found.summary["date"])
