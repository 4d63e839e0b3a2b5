"""The SQLite file. Its history is only added to, and each change is one transaction."""

import json
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from contours.core.errors import InputError
from contours.core.version import __version__
from contours.inputs.sites import PlannedSite
from contours.register.records import Application, Decision, Event, Figures, Licence, key_of, site_json

SCHEMA_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"ctrg")
_WAIT_S = 600.0  # for another process's round
_HISTORY = ("events", "rules", "files", "applications", "licences", "endings")
_SCHEMA = """
CREATE TABLE events (
    number INTEGER PRIMARY KEY, kind TEXT NOT NULL, date TEXT, author TEXT NOT NULL, recorded_at TEXT NOT NULL,
    version TEXT NOT NULL, note TEXT NOT NULL, grants_untested INTEGER NOT NULL, terrain TEXT NOT NULL
);
CREATE TABLE rules (event INTEGER PRIMARY KEY REFERENCES events, study TEXT NOT NULL);
CREATE TABLE files (event INTEGER NOT NULL REFERENCES events, path TEXT NOT NULL, content BLOB NOT NULL);
CREATE TABLE applications (
    number INTEGER PRIMARY KEY, event INTEGER NOT NULL REFERENCES events, operator_key TEXT NOT NULL, id TEXT NOT NULL,
    as_read TEXT NOT NULL, columns TEXT NOT NULL, valid_until TEXT, site TEXT NOT NULL, decision TEXT NOT NULL,
    reason TEXT NOT NULL, figures TEXT NOT NULL
);
CREATE INDEX applications_by_event ON applications (event);
CREATE INDEX applications_by_id ON applications (id, operator_key);
CREATE TABLE licences (
    number INTEGER PRIMARY KEY REFERENCES applications, event INTEGER NOT NULL REFERENCES events,
    valid_from TEXT NOT NULL, valid_until TEXT
);
CREATE TABLE endings (
    licence INTEGER PRIMARY KEY REFERENCES licences, event INTEGER NOT NULL REFERENCES events, date TEXT NOT NULL,
    application INTEGER REFERENCES applications
);
CREATE TABLE cache (fingerprint TEXT NOT NULL, dish INTEGER NOT NULL, content BLOB NOT NULL)
"""
# The statements that bring a file of each version to the next.
MIGRATIONS: Mapping[int, Sequence[str]] = {}


def is_register(path: Path) -> bool:
    """By SQLite's own header."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        header = file.read(72)
    return header.startswith(b"SQLite format 3\0") and int.from_bytes(header[68:]) == _APPLICATION_ID


def _day(text: str | None) -> date | None:
    return date.fromisoformat(text) if text else None


def _text(day: date | None) -> str | None:
    return day.isoformat() if day else None


def _site(text: str) -> PlannedSite:
    return PlannedSite(**json.loads(text))


class Store:
    """One transaction on a register."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def rows(self, query: str, *values: object) -> list[Any]:
        return self._connection.execute(query, values).fetchall()

    def events(self, *, last: bool = False) -> list[Event]:
        rows = self.rows("SELECT * FROM events ORDER BY number" + " DESC LIMIT 1" * last)
        return [
            Event(number, kind, _day(day), author, recorded_at, version, note, bool(flag), json.loads(terrain))
            for number, kind, day, author, recorded_at, version, note, flag, terrain in rows
        ]

    def last_date(self) -> date | None:
        return _day(self.rows("SELECT max(date) FROM events")[0][0])

    def rules(self, *, before: int | None = None, on: date | None = None) -> tuple[int, str, dict[str, bytes]]:
        """The event that set those in force, their study, and its files by their paths."""
        ((event, study),) = self.rows(
            "SELECT event, study FROM rules JOIN events ON event = number WHERE event < coalesce(?, event + 1) "
            "AND coalesce(date, '') <= coalesce(?, '9') ORDER BY event DESC LIMIT 1",
            before,
            _text(on),
        )
        return event, study, dict(self.rows("SELECT path, content FROM files WHERE event = ?", event))

    def in_force(self, on: date, *, before: int | None = None) -> list[Licence]:
        """At the end of a day, or on that day just before an event."""
        rows = self.rows(
            "SELECT number, site, valid_from, licences.valid_until FROM licences JOIN applications USING (number) "
            "LEFT JOIN endings ON licence = number AND endings.date <= ?1 AND endings.event < ?2 "
            "WHERE licence IS NULL AND valid_from <= ?1 AND coalesce(licences.valid_until, '9') >= ?1 "
            "AND licences.event < ?2 ORDER BY number",
            on.isoformat(),
            before or 2**62,
        )
        return [
            Licence(number, _site(site), date.fromisoformat(first), _day(last)) for number, site, first, last in rows
        ]

    def expiries(self, *, before: date) -> list[date]:
        query = "SELECT DISTINCT valid_until FROM licences WHERE valid_until < ?"
        return [date.fromisoformat(text) for (text,) in self.rows(query, before.isoformat())]

    def was_licensed(self, site: PlannedSite, before: int | None = None) -> bool:
        query = (
            "SELECT 1 FROM applications JOIN licences USING (number) WHERE id = ? AND operator_key IN (?, coalesce("
            "nullif(?, ''), operator_key)) AND licences.event < ? LIMIT 1"
        )
        operator, site_id = key_of(site)
        return bool(self.rows(query, site_id, operator, operator, before or 2**62))

    def decisions(
        self, *, event: int | None = None, site_id: str | None = None, operator: str | None = None
    ) -> list[tuple[int, int, Decision]]:
        """Each with its own number and that of its event."""
        wanted = {"applications.event": event, "id": site_id, "operator_key": operator and operator.casefold()}
        wanted = {name: value for name, value in wanted.items() if value is not None}
        rows = self.rows(
            "SELECT applications.number, applications.event, as_read, columns, applications.valid_until, site, "
            "decision, reason, figures, licences.number, licence FROM applications "
            "LEFT JOIN licences ON licences.number = applications.number "
            "LEFT JOIN endings ON application = applications.number "
            f"WHERE {' AND '.join(f'{name} = ?' for name in wanted) or 1} ORDER BY applications.number",
            *wanted.values(),
        )
        found = []
        for number, own_event, as_read, columns, until, site, decision, reason, figures, licence, ends in rows:
            application = Application(_site(as_read), json.loads(columns), _day(until))
            own = decision, reason, Figures(**json.loads(figures)), licence is not None, ends
            found.append((number, own_event, Decision(application, _site(site), *own)))
        return found

    def revocations(self) -> list[tuple[int, PlannedSite]]:
        """Each event, with the site whose licence it ended."""
        query = (
            "SELECT endings.event, site FROM endings JOIN applications ON number = licence WHERE application IS NULL"
        )
        return [(event, _site(site)) for event, site in self.rows(query)]

    def add_event(
        self,
        kind: str,
        day: date | None,
        author: str,
        note: str,
        *,
        grants_untested: bool = False,
        terrain: Mapping[str, str] | None = None,
    ) -> int:
        now = datetime.now(UTC).isoformat(timespec="seconds")
        values = kind, _text(day), author, now, __version__, note, grants_untested, json.dumps(dict(terrain or {}))
        return self.rows("INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?) RETURNING number", *values)[0][0]

    def add_rules(self, event: int, study: str, files: Mapping[str, bytes]) -> None:
        self.rows("INSERT INTO rules VALUES (?, ?)", event, study)
        self._connection.executemany("INSERT INTO files VALUES (?, ?, ?)", [(event, *pair) for pair in files.items()])

    def add_decisions(self, event: int, day: date, decisions: Sequence[Decision]) -> None:
        first = self.rows("SELECT coalesce(max(number), 0) + 1 FROM applications")[0][0]
        applications, licences = [], []
        for number, each in enumerate(decisions, start=first):
            as_read, columns, until = each.application
            came = site_json(as_read), json.dumps(dict(columns), ensure_ascii=False), _text(until)
            went = site_json(each.site), each.decision, each.reason, json.dumps(each.figures._asdict())
            applications.append((number, event, *key_of(each.site), *came, *went))
            licences += [(number, event, day.isoformat(), _text(until))] * each.is_licensed
        self._connection.executemany(f"INSERT INTO applications VALUES ({', '.join('?' * 11)})", applications)
        self._connection.executemany("INSERT INTO licences VALUES (?, ?, ?, ?)", licences)
        for number, each in enumerate(decisions, start=first):
            if each.ends is not None:
                self.end(each.ends, event, day, number)

    def end(self, licence: int, event: int, day: date, application: int | None = None) -> None:
        self.rows("INSERT INTO endings VALUES (?, ?, ?, ?)", licence, event, day.isoformat(), application)

    def create(self) -> None:
        for statement in _SCHEMA.split(";"):
            self.rows(statement)
        for table in _HISTORY:
            for change in ("UPDATE", "DELETE"):
                self.rows(
                    f"CREATE TRIGGER no_{change.lower()}_of_{table} BEFORE {change} ON {table} "
                    "BEGIN SELECT RAISE(ABORT, 'The history of a register is only added to.'); END"
                )
        self.rows(f"PRAGMA application_id = {_APPLICATION_ID}")
        self.rows(f"PRAGMA user_version = {SCHEMA_VERSION}")

    def upgrade(self, path: Path) -> None:
        ((version,),) = self.rows("PRAGMA user_version")
        if version > SCHEMA_VERSION:
            raise InputError(
                f"{path} has register format {version}, but this release reads up to {SCHEMA_VERSION}. Upgrade contour."
            )
        for older in range(version, SCHEMA_VERSION):
            for statement in MIGRATIONS[older]:
                self.rows(statement)
            self.rows(f"PRAGMA user_version = {older + 1}")


@contextmanager
def transaction(path: Path, *, writing: bool = False, is_new: bool = False) -> Iterator[Store]:
    """All of it happens, or none. One that is `writing` waits for any other, and readers do not wait for it."""
    if not (is_new or is_register(path)):
        problem = "is not a register" if path.exists() else "does not exist"
        raise InputError(f"{path} {problem}. Start one with `contour register init`.")
    try:
        with closing(sqlite3.connect(path, timeout=_WAIT_S, isolation_level=None)) as connection:
            connection.execute("BEGIN IMMEDIATE" if writing else "BEGIN")
            store = Store(connection)
            store.create() if is_new else store.upgrade(path)
            yield store
            connection.execute("COMMIT")
    except sqlite3.Error as error:
        name = getattr(error, "sqlite_errorname", "")
        if name.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
            raise OSError(f"{path} could not be written ({error}), so the register is as it was") from None
        cures = {
            "SQLITE_BUSY": "Another round is still being decided. Try again when it has ended.",
            "SQLITE_READONLY": "Give yourself leave to write to it and to its folder.",
            "SQLITE_CANTOPEN": "Give yourself leave to write to it and to its folder.",
        }
        cure = next((text for start, text in cures.items() if name.startswith(start)), "Restore it from a copy.")
        raise InputError(f"The register {path} cannot be used: {error}. {cure}") from None
