"""A study's SQLite database. Every change is one transaction, on disk before its call returns."""

import json
import secrets
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from ai_economist_env.core.errors import InputError
from ai_economist_env.reading.settings import validate
from ai_economist_env.reading.writing import atomic_path
from ai_economist_lab.study.config import StudyConfig

FILE_NAME = "study.sqlite"
SCHEMA_VERSION = 2
_APPLICATION_ID = 0x41494553  # "AIES"
_BUSY_SECONDS = 30
_TO_VERSION_2 = """
    BEGIN;
    ALTER TABLE study ADD COLUMN treatments TEXT;
    ALTER TABLE study ADD COLUMN counterbalanced INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE participants ADD COLUMN reached TEXT;
    CREATE TABLE retired_tokens (digest TEXT PRIMARY KEY, reason TEXT NOT NULL);
    PRAGMA user_version = 2;
    COMMIT"""

Row = dict[str, Any]
Plan = list[tuple[str, int]]


class StoreError(InputError):
    """The database cannot be read or written."""


@dataclass(frozen=True)
class Played:
    """The taxes of one treatment."""

    cutoffs: list[float]
    rates: list[list[float]] | None  # one row, or one a period; None if the planner reacts
    given: Mapping[str, Any] | None = None  # the schedule before it entered the economy
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Terms:
    """What a study was run under. `economy` stays plain data: reading it runs no user's code."""

    seed: int
    config: StudyConfig
    economy: Mapping[str, Any]
    treatments: Mapping[str, Played]
    counterbalanced: bool

    @property
    def schedules(self) -> dict[str, list[float] | None]:
        """Each planner's rates, if it has one for each of the economy's own brackets."""
        cutoffs = self.economy["tax"]["cutoffs"]
        return {
            name: rows[0]
            if len(rows := each.rates or []) == 1 and each.cutoffs == cutoffs
            else None
            for name, each in self.treatments.items()
        }

    def as_json(self) -> Row:
        fields = {**asdict(self), "schedules": self.schedules}
        return fields | {"config": self.config.model_dump(mode="json")}


class Store:
    """Each call has a connection of its own, so any thread or process may make it."""

    def __init__(self, place: Path) -> None:
        """Open the study in a folder, or in the file itself."""
        self.path = place / FILE_NAME if place.is_dir() else place
        if not self.path.is_file():
            raise StoreError(f"{place}: no study here; give the --out folder of ai-economist study")
        if self.rows("PRAGMA application_id")[0]["application_id"] != _APPLICATION_ID:
            raise StoreError(f"{self.path}: not the database of a study")
        version = self._version()
        if not 1 <= version <= SCHEMA_VERSION:
            raise StoreError(
                f"{self.path}: version {version} is not one that this release reads "
                f"(1 to {SCHEMA_VERSION}); upgrade ai-economist-env"
            )

    @classmethod
    def create(cls, folder: Path, terms: Terms) -> "Store":
        study = {
            "created_at": _now(),
            "seed": terms.seed,
            "invitation": secrets.token_urlsafe(12),
            "config": terms.config.model_dump_json(),
            "economy": json.dumps(terms.economy),
            "schedules": json.dumps(terms.schedules),
            "treatments": json.dumps(terms.as_json()["treatments"]),
            "counterbalanced": terms.counterbalanced,
        }
        with atomic_path(folder / FILE_NAME) as scratch:
            scratch.touch(0o600)  # it will hold personal data
            with _connection(scratch) as database:
                database.executescript(
                    f"PRAGMA application_id = {_APPLICATION_ID};"
                    f"PRAGMA user_version = {SCHEMA_VERSION};"
                    f"BEGIN; {Path(__file__).with_name('schema.sql').read_text()}"
                )
                _insert(database, "study", study)
        return cls(folder)

    def upgrade(self) -> None:
        """Bring the file to this version, as a server needs it. Reading takes any version."""
        if self._version() == 1:
            with _connection(self.path) as database:
                database.executescript(_TO_VERSION_2)

    def rows(self, query: str, *values: object) -> list[Row]:
        return self.snapshot((query, *values))[0]

    def snapshot(self, *queries: tuple[Any, ...]) -> list[list[Row]]:
        """The rows of each (query, values…), all as of one moment."""
        with _connection(self.path) as database:
            database.execute("BEGIN")
            return [list(map(dict, database.execute(query, values))) for query, *values in queries]

    def terms(self) -> Terms:
        try:
            [study] = self.rows("SELECT * FROM study")
            config, economy, schedules = (
                dict(json.loads(study[key])) for key in ("config", "economy", "schedules")
            )
            cutoffs = economy["tax"]["cutoffs"]
            treatments = {name: Played(cutoffs, row and [row]) for name, row in schedules.items()}
            for name, fields in dict(json.loads(study.get("treatments") or "{}")).items():
                treatments[name] = Played(**fields)
        except (KeyError, TypeError, ValueError) as error:
            raise StoreError(f"{self.path}: its settings are damaged: {error}") from None
        settings = validate(StudyConfig, config, str(self.path))
        return Terms(
            study["seed"], settings, economy, treatments, bool(study.get("counterbalanced"))
        )

    def set_config(self, config: StudyConfig) -> None:
        self._change("UPDATE study SET config = ?", config.model_dump_json())

    def add_participant(self, token_digest: str, label: str | None) -> int:
        values = {"token_digest": token_digest, "label": label, "joined_at": _now()}
        with _connection(self.path) as database:
            return _insert(database, "participants", values)

    def set_token(self, participant: int, token_digest: str, reason: str) -> None:
        """`reason` is kept for whoever comes with the old token."""
        with _connection(self.path) as database:
            database.execute(
                "INSERT INTO retired_tokens SELECT token_digest, ? FROM participants WHERE id = ?",
                (reason, participant),
            )
            database.execute(
                "UPDATE participants SET token_digest = ? WHERE id = ?", (token_digest, participant)
            )

    def set_reached(self, participant: int, stage: str) -> None:
        self._change("UPDATE participants SET reached = ? WHERE id = ?", stage, participant)

    def add_group(self, group: int, plan: Plan, members: Sequence[int]) -> None:
        with _connection(self.path) as database:
            _insert(
                database, "groups", {"id": group, "formed_at": _now(), "plan": json.dumps(plan)}
            )
            database.executemany(
                "UPDATE participants SET group_id = ?, seat = ? WHERE id = ?",
                [(group, seat, member) for seat, member in enumerate(members)],
            )

    def add_episode(self, episode: Row, seats: Sequence[Row]) -> None:
        with _connection(self.path) as database:
            number = _insert(database, "episodes", {**episode, "finished_at": _now()})
            for seat, values in enumerate(seats):
                _insert(database, "seats", {"episode_id": number, "seat": seat, **values})

    def finish(self, participant: int, answers: Mapping[str, str], code: str) -> None:
        query = "UPDATE participants SET answers = ?, code = ?, finished_at = ? WHERE id = ?"
        self._change(query, json.dumps(answers), code, _now(), participant)

    def _version(self) -> int:
        return int(self.rows("PRAGMA user_version")[0]["user_version"])

    def _change(self, query: str, *values: object) -> None:
        with _connection(self.path) as database:
            database.execute(query, values)


@contextmanager
def sole_server(folder: Path) -> Iterator[None]:
    """Keep a second server out of `folder`. The lock ends with the process, however that ends."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--out {folder} is a file; name a folder")
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = sqlite3.connect(folder / "server.lock", timeout=0)
        lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise InputError(f"{folder}: another server runs this study; stop it first") from None
        raise InputError(f"--out {folder}: cannot write there ({error})") from None
    with closing(lock):
        yield


@contextmanager
def _connection(path: Path) -> Iterator[sqlite3.Connection]:
    # The rollback journal, unlike a write-ahead log, leaves every commit in the one file.
    address = f"{path.absolute().as_uri()}?mode=rw"
    try:
        with closing(sqlite3.connect(address, timeout=_BUSY_SECONDS, uri=True)) as database:
            database.row_factory = sqlite3.Row
            database.executescript("PRAGMA synchronous = EXTRA; PRAGMA foreign_keys = ON")
            with database:
                yield database
    except sqlite3.Error as error:
        raise StoreError(f"{path}: {error}") from None


def _insert(database: sqlite3.Connection, table: str, values: Row) -> int:
    marks = ", ".join("?" * len(values))
    query = f"INSERT INTO {table} ({', '.join(values)}) VALUES ({marks})"
    return database.execute(query, tuple(values.values())).lastrowid or 0


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
