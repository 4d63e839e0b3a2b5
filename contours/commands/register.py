"""`Register`: licences over time."""

import getpass
import os
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from contours.commands.lists import SiteSources, read_lists, with_frame_index
from contours.commands.prepare import prepare
from contours.core.caution import Caution
from contours.core.display import Line
from contours.core.errors import InputError
from contours.core.progress import reporting
from contours.core.tables import listed, rows_of
from contours.engine.station import PreparedStation
from contours.inputs.sites import MAX_SITES, SiteList
from contours.register import answers
from contours.register.applications import applications_of, expiry_column, parse_date
from contours.register.deliveries import Deliveries, fingerprint_of
from contours.register.fit import fit_findings
from contours.register.papers import is_provisional, register_kind
from contours.register.records import Event
from contours.register.replay import replayed
from contours.register.rounds import decided
from contours.register.rules import added_station, rules_of, study_of_rules, terrain_read
from contours.register.store import Store, transaction
from contours.register.use import days_of_change, use_findings
from contours.results.findings import Findings
from contours.study.model import Source, Study
from contours.study.several import station_studies
from data_fetch.progress import Progress

if TYPE_CHECKING:
    import pandas

Day = date | str | None
MAX_LICENCES, MAX_ROUND = MAX_SITES, 20_000


class StaleError(InputError):
    """The register has changed since a round was previewed."""


def _day(given: Day) -> date:
    return date.today() if given is None else parse_date(given)


def _author(given: str | None) -> str:
    with suppress(OSError, KeyError):
        return given or getpass.getuser()
    return given or "unknown"


def _labelled(found: Findings, sites: SiteSources, read: SiteList) -> Findings:
    rows = [(row.get("list"), row["file_row"]) for row in rows_of(found.tables["decisions"])]
    return with_frame_index(found, sites, read, "decisions", rows)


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
        self._stations: dict[tuple[int, date], PreparedStation] = {}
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
                note = f"The register protects {listed((dish.label for dish in station.dishes), 10)}."
                event = store.add_event("init", None, _author(author), note, terrain=terrain_read(station))
                store.add_rules(event, text, files)
            if os.path.lexists(path):
                raise taken
            draft.rename(path)
        finally:
            draft.unlink(missing_ok=True)
        return cls(path, offline=settings.get("offline"), progress=settings.get("progress", False))

    def reopened(self) -> "Register":
        """The same file, in an object whose work does not wait for this one's."""
        return Register(self.path, **self._settings)

    @property
    def state(self) -> int:
        """The number of its last event. Give it to `apply` as `expect`, to record only what was previewed."""
        with transaction(self.path) as store:
            return store.events(last=True)[0].number

    @property
    def last_date(self) -> date | None:
        """Of its last event. No change may be dated earlier."""
        with transaction(self.path) as store:
            return store.last_date()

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

    def overview(self) -> Findings:
        """What it protects and holds, at its last event or today if that is later."""
        with transaction(self.path) as store:
            return answers.overview(store, self._study(*store.rules()[1:]), self.path.name)

    # ---- Changes

    def import_licences(
        self,
        sites: SiteSources,
        *,
        date: Day = None,
        valid_until: Day = None,
        author: str | None = None,
        **reading: Any,
    ) -> Findings:
        """Record licences that already exist, without judging them. `reading` is as for `apply`."""
        event = Event(0, "import", _day(date), _author(author))
        read = self._read(sites, reading)
        return _labelled(self._decide(event, read, valid_until), sites, read)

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
    ) -> Findings:
        """Decide a round, in one transaction. Its table ``decisions`` has a row for each application.

        `valid_until` ends the licences of rows with no such column, and `dry_run` records nothing. `reading` takes
        ``crs``, ``columns`` and ``encoding``. ``write(folder)`` of the result gives the decisions and the letters.
        """
        event = Event(0, "round", _day(date), _author(author), grants_untested=grant_untested)
        read = self._read(sites, reading)
        if len(read.sites) > MAX_ROUND:
            raise InputError(f"{len(read.sites):,} applications are over the limit of {MAX_ROUND:,}. Split the round.")
        return _labelled(self._decide(event, read, valid_until, dry_run=dry_run, expect=expect), sites, read)

    def revoke(
        self, id: str, *, operator: str | None = None, date: Day = None, reason: str = "", author: str | None = None
    ) -> Findings:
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
        return Findings(
            kind=register_kind(), study=None, title=f"Register {self.path.name}", summary=summary, lines=lines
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
    ) -> Findings:
        """Put another study in place of the rules, or change them by `settings`, or add stations to them.

        No licence ends by it. The table ``unfit`` has those that would have to be cut, and by how much.
        """
        day = _day(date)
        with self._writing(day) as store:
            before = self._study(*store.rules()[1:])
            studies = station_studies(Study.create(before if source is None else source, **settings))
            added = [added_station(each, studies, settings) for each in add_stations]
            studies += [study for study, _ in added]
            station = prepare(studies if len(studies) > 1 else studies[0], progress=self._progress)
            text, files, warnings = rules_of(station)
            if text == store.rules()[1]:
                raise InputError("These are the rules already. Give a study, a flag or --add-station.")
            note = f"The register protects {listed((dish.label for dish in station.dishes), 10)}. {reason}".strip()
            event = store.add_event("rules", day, _author(author), note, terrain=terrain_read(station))
            store.add_rules(event, text, files)
            self._settings.pop("dem", None)
            try:
                licences = store.in_force(day)
                found = fit_findings(self._opened(store).beside(licences), licences, f"New rules of {self.path.name}")
            except BaseException:
                self._deliveries = None  # they are those of rules that were not recorded
                raise
        inherited = [text for _, texts in added for text in texts]
        return replace(found, warnings=(*inherited, *self._keep_deliveries(day), *warnings))

    # ---- Questions

    def list(self, on: Day = None) -> "pandas.DataFrame":
        """The licences in force at the end of a day, as a list of sites."""
        return self.in_force(on).table()

    def in_force(self, on: Day = None) -> Findings:
        """The same, as findings with a ``map()``. They write a list, a GeoPackage and the map."""
        day = _day(on)
        with transaction(self.path) as store:
            return answers.in_force(store.in_force(day), self._study(*store.rules(on=day)[1:]), day)

    def history(self, *, id: str | None = None, operator: str | None = None) -> "pandas.DataFrame":
        """Who decided what and why: of one site, of one operator, or of the whole register."""
        return self.story(id=id, operator=operator).table()

    def story(self, *, id: str | None = None, operator: str | None = None) -> Findings:
        """The same, as findings."""
        with transaction(self.path) as store:
            return answers.history(store, self.path.name, id, operator)

    def events(self) -> Sequence[Event]:
        """Every change, in order."""
        with transaction(self.path) as store:
            return store.events()

    def round(self, number: int) -> Findings:
        """A round that was recorded, by the number of its event, with its letters."""
        with transaction(self.path) as store:
            event = next((each for each in store.events() if each.number == number and each.kind == "round"), None)
            if event is None:
                raise InputError(f"Event {number} is not a round. See `contour register history`.")
            decisions, study = store.decisions(event=number), self._study(*store.rules(before=number)[1:])
        return answers.decision_findings(event, [each for *_, each in decisions], study)

    def station(self, on: Day = None) -> PreparedStation:
        """The stations beside the licences in force on a day, ready for enquiries. The last two are kept."""
        day = _day(on)
        if kept := self._stations.get((self.state, day)):
            return kept
        with self._lock, reporting(self._progress):
            if kept := self._stations.get((self.state, day)):  # another thread has just prepared it
                return kept
            with transaction(self.path) as store:
                key = store.events(last=True)[0].number, day
                deliveries, licences = self._opened(store, on=day), store.in_force(day)
            station = deliveries.beside(licences)
            for dish in station.dishes:
                station.register(dish)
            current = [pair for pair in self._stations.items() if pair[0][0] == key[0]]
            self._stations = dict([*current[-1:], (key, station)])
        return station

    def margins(self, *, on: Day = None, **columns: Any) -> "pandas.DataFrame":
        """`PreparedStation.margins`, beside the licences in force on a day."""
        return self.station(on).margins(**columns)

    def use(self, on: Day = None, *, over_time: bool = False) -> Findings:
        """How much of each station's level is used, on each channel and by whom. `over_time` adds the days before."""
        with transaction(self.path) as store:
            days = days_of_change(store, _day(on)) if over_time else [_day(on)]
        return use_findings(self.station, days)

    def verify(self) -> Findings:
        """Decide every round again, with no cache. The table ``differences`` has those that would now differ."""
        with reporting(self._progress):
            return replayed(self.path, lambda text, files: prepare(self._study(text, files)))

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

    def _keep_deliveries(self, day: date) -> Sequence[Caution]:
        """After a change has been recorded, so that a failure here loses nothing. Warns of what cannot be counted."""
        with self._lock, reporting(self._progress), suppress(OSError, InputError):
            with transaction(self.path) as store:
                deliveries, licences = self._opened(store), store.in_force(day)
            errors = {number: why for own in deliveries.complete(licences).values() for number, why in own.items()}
            with transaction(self.path, writing=True) as store:
                deliveries.save(store)
            if names := [each.site.id or "" for each in licences if each.number in errors]:
                why = next(iter(errors.values()))
                fact = f"No applicant can be passed until these licences can be counted: {listed(names, 5)}."
                return [Caution("sum_incomplete", fact, why)]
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
        self, event: Event, read: SiteList, valid_until: Day, *, dry_run: bool = False, expect: int | None = None
    ) -> Findings:
        """`event` has no number yet."""
        assert event.date is not None
        day, applications = event.date, applications_of(read, None if valid_until is None else parse_date(valid_until))
        with self._writing(day, dry_run=dry_run) as store:
            state = store.events(last=True)[0].number
            if expect not in (None, state):
                raise StaleError("The register has changed since the preview, so nothing was recorded. Look again.")
            deliveries, licences = self._opened(store), store.in_force(day)
            if len(licences) + len(applications) > MAX_LICENCES:
                raise InputError(f"The register would be over its limit of {MAX_LICENCES:,} licences. Split it.")
            decisions = decided(event, deliveries, licences, applications, store.was_licensed)
            station, terrain = deliveries.station, terrain_read(deliveries.station)
            before = {name: sha256 for each in store.events() for name, sha256 in each.terrain.items()}
            if not dry_run:
                note = f"From {listed(path.name or 'a table' for path in (read.path, *read.other_paths))}."
                state = store.add_event(
                    event.kind, day, event.author, note, grants_untested=event.grants_untested, terrain=terrain
                )
                store.add_decisions(state, day, decisions)
                event = event._replace(number=state)

        expiry = expiry_column(read)
        warnings = [text for text in read.warnings if expiry is None or repr(read.headers[expiry]) not in text]
        if changed := listed(name for name, sha256 in terrain.items() if before.get(name, sha256) != sha256):
            fact = f"The terrain has changed since earlier decisions: {changed}."
            warnings.append(Caution("changed_files", fact, "Run `register verify`."))
        warnings += [*station.warnings, *([] if dry_run else self._keep_deliveries(day))]
        found = answers.decision_findings(event, decisions, station.study)
        return replace(
            found,
            summary={**found.summary, "state": state},
            warnings=(*found.warnings, *warnings),
            provisional=is_provisional(station),
        )
