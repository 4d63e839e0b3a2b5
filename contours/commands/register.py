"""`Register`: licences over time."""

import getpass
import os
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from contours.commands.lists import SiteSources, read_lists
from contours.commands.prepare import prepare
from contours.core.display import Line
from contours.core.errors import InputError
from contours.core.progress import reporting
from contours.core.tables import Columns, columns_of, listed, rows_of
from contours.core.version import __version__
from contours.engine.cuts import Ceiling, cuts_db, one_ceiling
from contours.engine.station import PreparedStation
from contours.inputs.sites import MAX_SITES, SiteList
from contours.outputs.folder import OutputFile
from contours.register import papers, use
from contours.register.applications import Screen, applications_of, expiry_column, parse_date
from contours.register.deliveries import Deliveries, fingerprint_of
from contours.register.papers import RegisterFindings
from contours.register.records import ERROR, Application, Decision, Event, Licence
from contours.register.rounds import decided_round, imported
from contours.register.rules import rules_of, study_of_rules, terrain_read
from contours.register.store import Store, transaction
from contours.results.record import station_feature
from contours.results.sums import sum_figures
from contours.study.model import Source, Study
from contours.study.several import station_studies
from data_fetch.progress import Progress

if TYPE_CHECKING:
    import pandas

Day = date | str | None
MAX_LICENCES, MAX_ROUND = MAX_SITES, 20_000
_MOST_DATES, _MOST_LINES = 60, 40
_SAME_DB = 0.05


class StaleError(InputError):
    """The register has changed since a round was previewed."""


def _day(given: Day) -> date:
    return date.today() if given is None else parse_date(given)


def _author(given: str | None) -> str:
    with suppress(OSError, KeyError):
        return given or getpass.getuser()
    return given or "unknown"


class Register:
    """The licences round some stations over time, in one SQLite file. A date that is left out means today.

    Parameters
    ----------
    path : str or path
        A file that `Register.create` or ``contour register init`` has made.
    dem : path or list of paths, optional
        Where the terrain is on this machine, if not where the rules say.
    offline : bool, optional
        Download nothing.
    progress : bool or callable, default False
        True for bars on stderr, or a function of (label, done, total).

    Examples
    --------
    >>> import contours, pandas, tempfile
    >>> register = contours.Register.create(tempfile.mkdtemp() + "/licences.sqlite", contours.demo_study())
    >>> sites = pandas.DataFrame({"id": ["A", "B"], "latitude": 36.301, "longitude": -84.18, "eirp_dbm": [-40, 60]})
    >>> register.apply(sites, date="2027-01-15").table()["decision"].tolist()
    ['granted', 'refused']
    >>> register.list(on="2027-04-01")["id"].tolist()
    ['A']
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        dem: Any = None,
        offline: bool | None = None,
        progress: bool | Progress = False,
    ) -> None:
        self.path, self._progress = Path(path), progress
        self._settings = {key: value for key, value in {"dem": dem, "offline": offline}.items() if value}
        self._lock = threading.RLock()
        self._deliveries: tuple[int, Deliveries] | None = None
        self._station: tuple[tuple[int, date], PreparedStation] | None = None
        with transaction(self.path):
            pass

    @classmethod
    def create(
        cls, path: str | os.PathLike[str], source: Source = None, /, *, author: str | None = None, **settings: Any
    ) -> "Register":
        """Start a register whose rules are this study. `source` and `settings` are those of `prepare`."""
        path = Path(path)
        taken = InputError(f"{path} is there already, and a register never replaces a file. Give another name.")
        if os.path.lexists(path):
            raise taken
        station = prepare(source, **settings)
        text, files, _ = rules_of(station)
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f".{path.name}.{os.getpid()}.new")
        try:
            with transaction(draft, writing=True, is_new=True) as store:
                note = f"The register protects {listed((dish.name for dish in station.dishes), 10)}."
                event = store.add_event("init", None, _author(author), note, terrain=terrain_read(station))
                store.add_rules(event, text, files)
            if os.path.lexists(path):
                raise taken
            draft.rename(path)
        finally:
            draft.unlink(missing_ok=True)
        return cls(path, offline=settings.get("offline"), progress=settings.get("progress", False))

    @property
    def state(self) -> int:
        """The number of its last event. Give it to `apply` as `expect`, to record only what was previewed."""
        with transaction(self.path) as store:
            return store.events(last=True)[0].number

    @property
    def study(self) -> Study:
        """The rules that are now in force."""
        with transaction(self.path) as store:
            return self._study(*store.rules()[1:])

    def __repr__(self) -> str:
        return repr(self.overview())

    def _repr_html_(self) -> str:
        from contours.outputs.notebook import findings_html

        return findings_html(self.overview())

    def overview(self) -> RegisterFindings:
        """What it protects and holds, at its last event or today if that is later."""
        with transaction(self.path) as store:
            day, events = max(filter(None, (store.last_date(), date.today()))), store.events()
            count, study = len(store.in_force(day)), self._study(*store.rules()[1:])
        names = listed((each.station.name or "a station" for each in station_studies(study)), 10)
        lines = (
            Line("Protects", names),
            Line("In force", f"{count} licences on {day}"),
            Line("Events", str(len(events))),
        )
        summary = {"stations": names, "licences": count, "events": len(events)}
        return RegisterFindings(
            study=study, title=f"Register {self.path.name}", summary=summary, lines=lines, features=()
        )

    # ---- Changes

    def import_licences(
        self,
        sites: SiteSources,
        *,
        date: Day = None,
        valid_until: Day = None,
        author: str | None = None,
        **reading: Any,
    ) -> RegisterFindings:
        """Record licences that already exist, without judging them. `reading` is as for `apply`."""
        return self._decide("import", sites, _day(date), valid_until, _author(author), False, False, None, reading)

    def apply(
        self,
        sites: SiteSources,
        *,
        date: Day = None,
        valid_until: Day = None,
        dry_run: bool = False,
        grant_untested: bool = False,
        author: str | None = None,
        expect: int | None = None,
        **reading: Any,
    ) -> RegisterFindings:
        """Decide a round, in one transaction. Its table ``decisions`` has a row for each application.

        `valid_until` ends the licences of rows with no such column, and `dry_run` records nothing. `reading` takes
        ``crs``, ``columns`` and ``encoding``. ``write(folder)`` of the result gives the decisions and the letters.
        """
        choices = dry_run, grant_untested, expect
        return self._decide("round", sites, _day(date), valid_until, _author(author), *choices, reading)

    def revoke(
        self, id: str, *, operator: str | None = None, date: Day = None, reason: str = "", author: str | None = None
    ) -> RegisterFindings:
        """End a licence. `operator` is needed only if several hold that id."""
        day = _day(date)
        with self._writing(day) as store:
            found = [each for each in store.in_force(day) if each.site.id == str(id)]
            found = [each for each in found if operator is None or each.site.holder.casefold() == operator.casefold()]
            if not found:
                raise InputError(
                    f"No licence with the id {id!r:.60} is in force on {day}. See `contour register list`."
                )
            if len(found) > 1:
                holders = listed(each.site.operator or "no operator" for each in found)
                raise InputError(f"{holders} each hold a licence with the id {id!r:.60}. Give --operator.")
            event = store.add_event("revoke", day, _author(author), reason or "No reason was given.")
            store.end(found[0].number, event, day)
        summary = {"id": found[0].site.id, "operator": found[0].site.operator, "date": day.isoformat(), "event": event}
        lines = (Line("Revoked", f"{' of '.join(filter(None, (str(id), found[0].site.operator)))}, from {day}"),)
        return RegisterFindings(
            study=None, title=f"Register {self.path.name}", summary=summary, lines=lines, features=()
        )

    def change_rules(
        self,
        source: Source = None,
        /,
        *,
        add_stations: Sequence[Any] = (),
        date: Day = None,
        reason: str = "",
        author: str | None = None,
        **settings: Any,
    ) -> RegisterFindings:
        """Put another study in place of the rules, or change them by `settings`, or add stations to them.

        No licence ends by it. The table ``unfit`` has those that would have to be cut, and by how much.
        """
        day = _day(date)
        with self._writing(day) as store:
            before = self._study(*store.rules()[1:])
            studies = station_studies(Study.create(before if source is None else source, **settings))
            studies += [Study.create(each, **self._shared_by(studies[0]) | settings) for each in add_stations]
            station = prepare(studies if len(studies) > 1 else studies[0], progress=self._progress)
            text, files, warnings = rules_of(station)
            if text == store.rules()[1]:
                raise InputError("These are the rules already. Give a study, a flag or --add-station.")
            note = f"The register protects {listed((dish.name for dish in station.dishes), 10)}. {reason}".strip()
            event = store.add_event("rules", day, _author(author), note, terrain=terrain_read(station))
            store.add_rules(event, text, files)
            self._settings.pop("dem", None)
            try:
                licences = store.in_force(day)
                found = self._fit(self._opened(store).beside(licences), licences, warnings)
            except BaseException:
                self._deliveries = None  # they are those of rules that were not recorded
                raise
        self._keep_deliveries(day)
        return found

    @staticmethod
    def _shared_by(study: Study) -> dict[str, Any]:
        """What a station that is added takes from the first, unless it has a study of its own."""
        names = ("licensing", "base_station", "transmitter")
        stated = {name: getattr(study, name).model_dump(exclude_defaults=True) for name in names}
        return {name: values for name, values in stated.items() if values} | {"dem": study.terrain.dem or None}

    # ---- Questions

    def list(self, on: Day = None) -> "pandas.DataFrame":
        """The licences in force at the end of a day, as a list of sites."""
        return self.in_force(on).table()

    def in_force(self, on: Day = None) -> RegisterFindings:
        """The same, as findings with a ``map()``. They write a list, a GeoPackage and the map."""
        day = _day(on)
        with transaction(self.path) as store:
            licences, study = store.in_force(day), self._study(*store.rules(on=day)[1:])
        table = papers.licence_table(licences)
        found = RegisterFindings(
            study=study,
            title=f"Licences in force on {day}",
            summary={"date": day.isoformat(), "licences": len(licences)},
            lines=(Line("In force", f"{len(licences)} licences of {len(set(table['operator']))} operators"),),
            tables={"licences": table},
            features=(*papers.station_points(study), *papers.licence_features(licences)),
        )

        def files() -> dict[str, OutputFile]:
            from contours.outputs.gis import table_geopackage_file

            layer = table_geopackage_file(found, table, "latitude", "longitude", "licences")
            return {"licences.gpkg": layer, "licences_map.html": found._map_file()}

        return replace(found, papers=files)

    def history(self, *, id: str | None = None, operator: str | None = None) -> "pandas.DataFrame":
        """Who decided what and why: of one site, of one operator, or of the whole register."""
        return self.story(id=id, operator=operator).table()

    def story(self, *, id: str | None = None, operator: str | None = None) -> RegisterFindings:
        """The same, as findings."""
        with transaction(self.path) as store:
            events, decisions = store.events(), store.decisions(site_id=id, operator=operator)
            revoked = [
                (event, site)
                for event, site in store.revocations()
                if id in (None, site.id)
                and (operator is None or (site.operator or "").casefold() == operator.casefold())
            ]
        rows = papers.history_rows(events, decisions, revoked, with_rules=id is None and operator is None)
        if not rows:
            raise InputError("No application has that id and operator. See `contour register list` for those in force.")
        lines = [papers.history_line(row) for row in rows[-_MOST_LINES:]]
        if len(rows) > _MOST_LINES:
            lines.insert(0, Line("Earlier", f"{len(rows) - _MOST_LINES} more, which --out and --json give"))
        title, summary = f"History of {id or operator or self.path.name}", {"history": rows}
        tables = {"history": columns_of(rows)}
        return RegisterFindings(
            study=None, title=title, summary=summary, lines=tuple(lines), tables=tables, features=()
        )

    def round(self, number: int) -> RegisterFindings:
        """A round that was recorded, by the number of its event, with its letters."""
        with transaction(self.path) as store:
            event = next((each for each in store.events() if each.number == number and each.kind == "round"), None)
            if event is None or event.date is None:
                raise InputError(f"Event {number} is not a round. See `contour register history`.")
            decisions, study = store.decisions(event=number), self._study(*store.rules(before=number)[1:])
        return self._findings("round", number, event.date, event.author, [each for *_, each in decisions], study, [])

    def station(self, on: Day = None) -> PreparedStation:
        """The stations beside the licences in force on a day, ready for enquiries. It is kept until either changes."""
        day = _day(on)
        key = self.state, day
        if (kept := self._station) and kept[0] == key:
            return kept[1]
        with self._lock, reporting(self._progress):
            with transaction(self.path) as store:
                key = store.events(last=True)[0].number, day
                deliveries, licences = self._opened(store, on=day), store.in_force(day)
            station = deliveries.beside(licences)
            for dish in station.dishes:
                station.register(dish)
            self._station = key, station
        return station

    def margins(self, *, on: Day = None, **columns: Any) -> "pandas.DataFrame":
        """`PreparedStation.margins`, beside the licences in force on a day."""
        return self.station(on).margins(**columns)

    def use(self, on: Day = None, *, over_time: bool = False) -> RegisterFindings:
        """How much of each station's level is used, on each channel and by whom. `over_time` adds the days before."""
        day = _day(on)
        days = self._days_of_change(day) if over_time else [day]
        rows = [row for each in days for row in use.use_rows(self.station(each), each)]
        now = [row for row in rows if row["date"] == day.isoformat()]
        lines = [
            Line(f"{row['station']}, {use.channel_name(row)}", f"{row['percent_of_level']:g} % of the level")
            for row in now
            if row["operator"] == use.EVERYONE
        ]
        charts = tuple(use.use_charts(rows, days)) if over_time else ()

        def files() -> dict[str, OutputFile]:
            from contours.outputs.figures import charts_file

            return {"use.png": charts_file(charts)}

        return RegisterFindings(
            study=None,
            title=f"Use of each station's level on {day}",
            summary={"date": day.isoformat(), "use": now},
            lines=tuple(lines) or (Line("In use", "nothing, since no station hears a licence"),),
            tables={"use": columns_of(rows) if rows else {"date": []}},
            charts=charts,
            features=(),
            papers=files,
        )

    def verify(self) -> RegisterFindings:
        """Decide every round again, with no cache. The table ``differences`` has those that would now differ."""
        rows, count, fresh = [], 0, dict[int, Deliveries]()
        with transaction(self.path) as store:
            events = store.events()
        for event in (each for each in events if each.kind in ("round", "import") and each.date):
            with transaction(self.path) as store:
                recorded = [each for *_, each in store.decisions(event=event.number)]
                licences, (rules, *stored) = (
                    store.in_force(event.date or date.min, before=event.number),
                    store.rules(before=event.number),
                )
                known = {each.site for each in recorded if store.was_licensed(each.site, event.number)}
            with reporting(self._progress):
                if rules not in fresh:
                    fresh = {rules: Deliveries(prepare(self._study(*stored)), "")}
                applications = [each.application for each in recorded]
                ids = {site.id for site in known}
                again = _decided(event, fresh[rules], licences, applications, lambda site, ids=ids: site.id in ids)
            count += len(recorded)
            why = _why_changed(event, terrain_read(fresh[rules].station))
            rows += [
                row | {"why": why} for pair in zip(recorded, again, strict=True) if (row := _difference(event, *pair))
            ]
        lines = [Line("Replayed", f"{count} decisions, of which {len(rows)} would now differ")]
        lines += [
            Line(f"{row['id']}, {row['date']}", "{was}, and now {now}. {why}".format(**row))
            for row in rows[:_MOST_LINES]
        ]
        return RegisterFindings(
            study=None,
            title=f"Replay of {self.path.name}",
            summary={"decisions": count, "differences": rows},
            lines=tuple(lines),
            tables={"differences": columns_of(rows) if rows else {"id": []}},
            features=(),
        )

    # ---- What those share

    def _study(self, text: str, files: Mapping[str, bytes]) -> Study:
        study = study_of_rules(text, files, self.path)
        return Study.create(study, **self._settings) if self._settings else study

    def _opened(self, store: Store, on: date | None = None) -> Deliveries:
        """Under the rules of a day, or the latest."""
        event, text, files = store.rules(on=on)
        kept = self._deliveries
        if kept is None or kept[0] != event or kept[1].fingerprint != fingerprint_of(kept[1].station, text):
            station = prepare(self._study(text, files), progress=self._progress)
            deliveries = Deliveries(station, fingerprint_of(station, text))
            deliveries.load(store)
            self._deliveries = kept = event, deliveries
        return kept[1]

    @contextmanager
    def _writing(self, day: date, *, dry_run: bool = False) -> Iterator[Store]:
        with self._lock, reporting(self._progress), transaction(self.path, writing=not dry_run) as store:
            if (last := store.last_date()) and day < last:
                raise InputError(f"The date {day} is before the register's last event, on {last}. Give that or later.")
            yield store

    def _keep_deliveries(self, day: date) -> Sequence[str]:
        """After a change has been recorded, so that a failure here loses nothing. Warns of what cannot be counted."""
        with self._lock, reporting(self._progress), suppress(OSError, InputError):
            with transaction(self.path) as store:
                deliveries, licences = self._opened(store), store.in_force(day)
            errors = {number: why for own in deliveries.complete(licences).values() for number, why in own.items()}
            with transaction(self.path, writing=True) as store:
                deliveries.save(store)
            if names := [each.site.id or "" for each in licences if each.number in errors]:
                why = next(iter(errors.values()))
                return [f"No applicant can be passed until these licences can be counted: {listed(names, 5)}. {why}"]
        return []

    def _read(self, sites: SiteSources, reading: Mapping[str, Any]) -> SiteList:
        if unknown := reading.keys() - {"crs", "columns", "encoding"}:
            raise InputError(f"{unknown.pop()} is not a way of reading a list. To change the rules, use change_rules.")
        own = {"columns": reading.get("columns"), "lists.encoding": reading.get("encoding")}
        study = Study.create(station_studies(self.study)[0], **own)
        if (found := read_lists(study, sites, None, reading.get("crs"), with_licensed=False).sites) is None:
            raise InputError("There are no sites. Give --sites FILE.")
        return found

    def _decide(
        self,
        kind: str,
        sites: SiteSources,
        day: date,
        valid_until: Day,
        author: str,
        dry_run: bool,
        grant_untested: bool,
        expect: int | None,
        reading: Mapping[str, Any],
    ) -> RegisterFindings:
        read = self._read(sites, reading)
        if kind == "round" and len(read.sites) > MAX_ROUND:
            raise InputError(f"{len(read.sites):,} applications are over the limit of {MAX_ROUND:,}. Split the round.")
        applications = applications_of(read, None if valid_until is None else parse_date(valid_until))
        with self._writing(day, dry_run=dry_run) as store:
            state = store.events(last=True)[0].number
            if expect not in (None, state):
                raise StaleError(
                    "The register has changed since the preview, so nothing was recorded. Preview it again."
                )
            deliveries, licences = self._opened(store), store.in_force(day)
            if len(licences) + len(applications) > MAX_LICENCES:
                raise InputError(
                    f"The register would be over its limit of {MAX_LICENCES:,} licences. Split it by region."
                )
            draft = Event(0, kind, day, author, "", __version__, "", grant_untested, {})
            decisions = _decided(draft, deliveries, licences, applications, store.was_licensed)
            terrain, number = terrain_read(deliveries.station), None
            before = {name: sha256 for event in store.events() for name, sha256 in event.terrain.items()}
            if not dry_run:
                note = f"From {listed(path.name or 'a table' for path in (read.path, *read.other_paths))}."
                number = store.add_event(kind, day, author, note, grants_untested=grant_untested, terrain=terrain)
                store.add_decisions(number, day, decisions)
        expiry = expiry_column(read)
        warnings = [text for text in read.warnings if expiry is None or repr(read.headers[expiry]) not in text]
        if changed := [name for name, sha256 in terrain.items() if before.get(name, sha256) != sha256]:
            warnings.append(
                f"The terrain has changed since earlier decisions: {listed(changed)}. Run `register verify`."
            )
        warnings += [*deliveries.station.warnings, *([] if dry_run else self._keep_deliveries(day))]
        found = self._findings(kind, number, day, author, decisions, deliveries.station.study, warnings)
        is_provisional = any(dish.ground.provisional for dish in deliveries.station.dishes)
        return replace(found, summary={**found.summary, "state": number or state}, provisional=is_provisional)

    def _findings(
        self,
        kind: str,
        event: int | None,
        day: date,
        author: str,
        decisions: Sequence[Decision],
        study: Study,
        warnings: Sequence[str],
    ) -> RegisterFindings:
        marks, counts = papers.references(event, day, decisions), papers.tally(decisions)
        table = papers.decision_table(decisions, marks)
        errors = {each.site.label: each.reason for each in decisions if each.decision == ERROR}
        told = [f"{label} was not decided. {reason}" for label, reason in list(errors.items())[:20]]
        told += [f"{len(errors) - 20} more rows were not decided: see decisions.csv."] * (len(errors) > 20)
        lines = [Line("Decisions", papers.tally_text(counts))]
        lines.append(
            Line("Recorded", f"as event {event}, by {author}" if event else "nothing, since this is a dry run")
        )
        write_letters = partial(papers.letters, decisions, marks, day, author, papers.station_words(study))
        shown = _json_rows(table) if kind == "round" else []
        return RegisterFindings(
            study=study,
            title=f"{'Round' if kind == 'round' else 'Import'} of {day}",
            summary={"date": day.isoformat(), "event": event, "dry_run": event is None, **counts, "decisions": shown},
            lines=tuple(lines),
            warnings=(*told, *warnings),
            tables={"decisions": table},
            features=tuple(papers.station_points(study)),
            errors=errors,
            papers=write_letters if kind == "round" else dict,
        )

    def _fit(self, station: PreparedStation, licences: Sequence[Licence], warnings: Sequence[str]) -> RegisterFindings:
        totals, count = use.sums_in_force(station), len(licences)
        ceilings = [Ceiling(network) for total in totals for network in total.networks]
        found_db = np.zeros(count)
        if any(total.margin_db < 0 for total in totals):
            mended_db = cuts_db(ceilings, np.zeros(count, np.intp), np.zeros(count, bool), one_ceiling)
            heard = np.isin(np.arange(count), np.concatenate([each.network.sites for each in ceilings]))
            found_db = np.where(heard, np.nan, 0.0) if mended_db is None else mended_db
        rows = [
            papers.site_cells(each.site) | {"cut_db": cut_db if cut_db == cut_db else None}
            for each, cut_db in zip(licences, found_db.tolist(), strict=True)
            if cut_db
        ]
        sums = [sum_figures(total) for total in totals]
        names = listed((row["id"] for row in rows), 10)
        lines = [Line("No longer fit", f"{len(rows)} licences: {names}" if rows else "none")]
        lines += [
            Line(f"Sum at {each['station']}", f"margin {each['margin_db']:.1f} dB: {each['verdict']}")
            for each in sums
            if each["margin_db"] is not None
        ]
        return RegisterFindings(
            study=station.study,
            title=f"New rules of {self.path.name}",
            summary={"unfit": [row["id"] for row in rows], "sums": sums},
            lines=tuple(lines),
            warnings=tuple(warnings),
            tables={"unfit": columns_of(rows) if rows else {"id": []}},
            features=tuple(map(station_feature, station.dishes)),
        )

    def _days_of_change(self, last: date) -> Sequence[date]:
        """Up to a day, which is one of them. Of very many, an even sample."""
        with transaction(self.path) as store:
            days = {event.date for event in store.events() if event.date}
            ends = store.rows("SELECT DISTINCT valid_until FROM licences WHERE valid_until < ?", last.isoformat())
        days |= {date.fromisoformat(text) + timedelta(1) for (text,) in ends}
        kept = sorted({day for day in days if day < last} | {last})
        return [kept[at] for at in np.unique(np.linspace(0, len(kept) - 1, _MOST_DATES).round().astype(int))]


def _decided(
    event: Event,
    deliveries: Deliveries,
    licences: Sequence[Licence],
    applications: Sequence[Application],
    was_licensed: Callable[..., bool],
) -> list[Decision]:
    screen = Screen(deliveries.station, licences, event.date or date.min, was_licensed)
    if event.kind == "import":
        return imported(screen, applications)
    return decided_round(screen, deliveries, licences, applications, grant_untested=event.grants_untested)


def _json_rows(table: Columns) -> list[dict[str, Any]]:
    """JSON has no infinity."""
    return [{key: None if value == np.inf else value for key, value in row.items()} for row in rows_of(table)]


def _difference(event: Event, was: Decision, now: Decision) -> dict[str, Any] | None:
    def told(each: Decision) -> str:
        allowance_dbm = each.figures.allowance_eirp_dbm
        allowed = "" if allowance_dbm is None else f", with an allowance of {allowance_dbm:g} dBm"
        return f"{each.decision} at {each.site.eirp_dbm or 0:g} dBm{allowed}"

    before_dbm, after_dbm = (each.figures.allowance_eirp_dbm for each in (was, now))
    is_close = before_dbm == after_dbm or (
        None not in (before_dbm, after_dbm) and abs(before_dbm - after_dbm) <= _SAME_DB
    )  # type: ignore[operator]
    outcomes = ((each.decision, each.is_licensed, each.ends, papers.site_cells(each.site)) for each in (was, now))
    if is_close and next(outcomes) == next(outcomes):
        return None
    about = {"event": event.number, "date": str(event.date), "id": was.site.id, "operator": was.site.operator}
    return about | {"was": told(was), "now": told(now)}


def _why_changed(event: Event, terrain: Mapping[str, str]) -> str:
    reasons = []
    if changed := [name for name, sha256 in event.terrain.items() if terrain.get(name, sha256) != sha256]:
        reasons.append(f"The terrain has changed: {listed(changed)}.")
    elif bool(event.terrain) != bool(terrain):
        reasons.append("The terrain that it was decided on is not the terrain at hand.")
    if event.version != __version__:
        reasons.append(f"It was decided by contour {event.version}, and this is {__version__}.")
    return " ".join(reasons) or "The terrain and the version are the same, so the register or a file of it was edited."
