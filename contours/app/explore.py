"""Explore a station: its zone and its limits, as a job that can be watched and cancelled."""

import logging
import secrets
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from cachetools import TTLCache
from fastapi import APIRouter, Depends, HTTPException, Request
from pydantic import BaseModel, Field

import contours
from contours import BAD_INPUT, InputError, Result, Study
from contours.app.caps import CAPS
from contours.app.served import Choice, Served, Server
from contours.app.work import written
from contours.core.caution import for_lay_readers
from contours.outputs.webmap import map_layers
from contours.outputs.wording import answer_of

router = APIRouter(tags=["Explore a station"])
_MOST_KEPT = 2 * CAPS.waiting_explorations


class Wanted(Choice):
    radius_km: float = Field(10.0, ge=0.5, le=200, description="Of the grid of limits.")
    resolution_m: float = Field(100.0, ge=25, le=2000, description="The side of a cell.")


class Part(BaseModel):
    """A zone, or a grid of limits."""

    kind: Literal["zone", "limits"]
    title: str
    answer: list[str]
    provisional: bool
    warnings: list[str]
    files: dict[str, str] = Field(description="The address of each file that the command line would write.")
    map: dict[str, Any]


class Status(BaseModel):
    id: str
    state: Literal["waiting", "running", "done", "failed", "cancelled"] = "waiting"
    step: str = ""
    share: float | None = Field(None, description="Of the present step, from 0 to 1.")
    parts: list[Part] = []
    problems: list[str] = []


class _CancelledError(Exception):
    pass


@dataclass
class Exploration:
    status: Status
    future: Future[None] | None = None
    stage: str = ""

    def progress(self, label: str, done: float, total: float) -> None:
        """The engine calls it between blocks of work, which is where a job can stop."""
        if self.status.state == "cancelled":
            raise _CancelledError
        self.status.step, self.status.share = f"{self.stage}. {label}", done / total if total else None

    def cancel(self) -> None:
        if self.status.state in ("waiting", "running"):
            self.status.state = "cancelled"
        if self.future:
            self.future.cancel()

    def run(self, served: Served, study: Study, wanted: Wanted) -> None:
        if self.status.state != "waiting":
            return
        self.status.state, parts = "running", []
        try:
            for kind, self.stage in (("zone", "The zone"), ("limits", "The power limits")):
                try:
                    parts.append(self._part(kind, served, study, wanted))
                except BAD_INPUT as error:
                    self.status.problems.append(f"{self.stage} could not be drawn. {error}")
            self.progress("Done", 1, 1)
        except _CancelledError:
            return
        except Exception:
            logging.getLogger(__name__).exception("An exploration failed")
            self.status.problems.append("contour failed unexpectedly. The server's terminal shows where.")
        self.status.parts = parts
        self.status.state = "done" if parts else "failed"

    def _part(self, kind: Any, served: Served, study: Study, wanted: Wanted) -> Part:
        self.progress("Opening the terrain", 0, 0)
        warnings, own = [], served.own_studies()
        if kind == "zone":
            found: Result = contours.build(study, progress=self.progress)
        else:
            is_served = study.station.name in own
            licensed = served.register.path if served.register and is_served else None
            grid = {"max_distance_km": wanted.radius_km, "resolution_m": wanted.resolution_m}
            found = contours.limits(study, licensed=licensed, progress=self.progress, **grid)  # type: ignore[arg-type]
            if not served.is_catalogue and (len(own) > 1 or not is_served):
                warnings.append("These limits are for this station alone. The server's own stations may allow less.")
        self.progress("Writing the files", 0, 0)
        files = written(lambda folder: (found.write(folder), found.report(folder / "report.html")))
        return Part(
            kind=kind,
            title=found.title,
            answer=answer_of(found.features),
            provisional=found.provisional,
            warnings=[*warnings, *for_lay_readers(found.warnings)],
            files=served.downloads.keep(files),
            map=map_layers(found, found._drawn_features(), found._overlay()),
        )


def new_explorations() -> TTLCache[str, Exploration]:
    return TTLCache(_MOST_KEPT, CAPS.kept_s)


async def _exploration(request: Request, id: str) -> Exploration:
    if (found := request.app.state.explorations.get(id)) is None:
        raise HTTPException(404, "That exploration is no longer kept. Start it again.")
    return found


@router.post("/api/explorations", status_code=202)
async def start(request: Request, wanted: Wanted, served: Server) -> Status:
    """Start to draw a station's zone, and its power limits."""
    if (cells := round(2000 * wanted.radius_km / wanted.resolution_m) ** 2) > CAPS.grid_cells:
        raise InputError(
            f"{cells:,} cells are over the limit of {CAPS.grid_cells:,}. Choose larger cells or less range."
        )
    study = await served.lanes.views.run(lambda: served.study(wanted.choice))
    job = Exploration(Status(id=secrets.token_urlsafe(12)))
    job.future = served.lanes.explorations.start(lambda: job.run(served, study, wanted))
    request.app.state.explorations[job.status.id] = job
    return job.status


@router.get("/api/explorations/{id}")
async def watch(job: Annotated[Exploration, Depends(_exploration)]) -> Status:
    """How far it has come, and in the end what it found."""
    return job.status


@router.delete("/api/explorations/{id}")
async def cancel(job: Annotated[Exploration, Depends(_exploration)]) -> Status:
    """Stop it."""
    job.cancel()
    return job.status
