"""The SQLite file: its schema, its transactions, and the rescue of a damaged one."""

import errno
import logging
import os
import sqlite3
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from ruinlab.cluster.checkpoints.rows import is_sound
from ruinlab.cluster.errors import RunError
from ruinlab.scenarios.errors import ScenarioError

FORMAT_VERSION = 1
APPLICATION_ID = int.from_bytes(b"Ruin")
BUSY_SECONDS = 600
RETRY_SECONDS = 0.2

SCHEMA = (
    f"PRAGMA application_id = {APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT_VERSION}",
    "CREATE TABLE header (seed TEXT, model TEXT)",
    "CREATE TABLE runs (id INTEGER, ruinlab_version TEXT, stream_version INTEGER, request TEXT,"
    " scenario TEXT, goals INTEGER)",
    "CREATE TABLE goals (run INTEGER, cell INTEGER, method TEXT, horizons TEXT, key BLOB,"
    " paths INTEGER, is_last_round INTEGER, failure TEXT, shortfall TEXT,"
    " UNIQUE (run, cell, method, horizons))",
    "CREATE TABLE tallies (key BLOB, start INTEGER, stop INTEGER, layout TEXT, numbers BLOB,"
    " checksum INTEGER, UNIQUE (key, start, stop))",
)
TABLES = ("header", "runs", "goals", "tallies")
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)

log = logging.getLogger("ruinlab")


def as_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise ScenarioError(f'checkpoint is {path!r}; give the path of a file, such as "run.db".')
    return Path(path).expanduser()


def open_database(path: Path, *, writing: bool) -> sqlite3.Connection:
    """Open a checkpoint. Only a writer creates it, or replaces it if it is damaged."""
    _check_path(path, writing)
    database = _connect(f"{path.absolute().as_uri()}?mode={'rwc' if writing else 'rw'}")
    try:
        _check_format(path, database)
        if _is_intact(database):
            if writing:
                _create_schema(database)
            return database
        with _leniently(database):
            rescued = _rescue(database)
    except BaseException:
        database.close()
        raise
    database.close()
    if not writing:
        log.warning("The checkpoint %s is damaged; this is the part that can be read.", path)
        return rescued
    with closing(rescued):
        _replace(path.resolve(), rescued)
    log.warning("The checkpoint %s was damaged; what could not be read is computed again.", path)
    return _connect(path.absolute().as_uri())


@contextmanager
def transaction(database: sqlite3.Connection, *, writing: bool = True) -> Iterator[None]:
    try:
        database.execute("BEGIN IMMEDIATE" if writing else "BEGIN")
        yield
        database.execute("COMMIT")
    finally:
        if database.in_transaction:
            database.execute("ROLLBACK")


def insert(database: sqlite3.Connection, table: str, rows: list[Any]) -> None:
    if rows:
        places = ", ".join("?" * len(rows[0]))
        database.executemany(f"INSERT OR REPLACE INTO {table} VALUES ({places})", rows)


@contextmanager
def reported(path: Path, action: str) -> Iterator[None]:
    """A file that cannot be opened is bad input. A disk that fails makes a failed run."""
    try:
        yield
    except ScenarioError:
        raise
    except (sqlite3.Error, OSError, ValueError) as error:
        disk = _code(error) in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR) or (
            getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        )
        message = f"Cannot {action} the checkpoint {path}: {error}."
        if action == "open" and not disk and _code(error) != sqlite3.SQLITE_BUSY:
            raise ScenarioError(f"{message} Name a file that can be read and written.") from None
        raise RunError(f"{message} Free some disk space." if disk else message) from None


def _code(error: Exception) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


class _PatientConnection(sqlite3.Connection):
    """Waits for another run's lock in short steps, because Ctrl-C cannot end SQLite's own wait."""

    def execute(self, statement: str, parameters: Any = ()) -> sqlite3.Cursor:
        deadline = time.monotonic() + BUSY_SECONDS
        while True:
            try:
                return super().execute(statement, parameters)
            except sqlite3.OperationalError as error:
                if _code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise


def _connect(uri: str) -> sqlite3.Connection:
    # The default rollback journal is kept: a write-ahead log fails on network file systems.
    database = sqlite3.connect(
        uri, uri=True, timeout=RETRY_SECONDS, isolation_level=None, factory=_PatientConnection
    )
    database.text_factory = lambda text: text.decode(errors="replace")
    return database


def _check_path(path: Path, writing: bool) -> None:
    if path.exists():
        if not path.is_file():
            raise ScenarioError(f"{path}: a checkpoint is one file; name a file such as run.db.")
    elif not writing:
        raise ScenarioError(f"{path}: there is no such checkpoint.")
    elif not path.parent.is_dir():
        raise ScenarioError(f"{path}: the folder of the checkpoint does not exist; create it.")


def _check_format(path: Path, database: sqlite3.Connection) -> None:
    """Only SQLite opens the file: closing it any other way would drop this process's locks."""
    try:
        with _leniently(database), transaction(database, writing=False):
            (application,) = database.execute("PRAGMA application_id").fetchone()
            (version,) = database.execute("PRAGMA user_version").fetchone()
            if not path.stat().st_size:
                return
    except sqlite3.DatabaseError as error:
        if _code(error) not in _DAMAGE:
            raise
        application = None
    if application != APPLICATION_ID:
        raise ScenarioError(f"{path} is not a ruinlab checkpoint; name another file.")
    if version != FORMAT_VERSION:
        raise ScenarioError(
            f"{path} has checkpoint format {version}, and this release reads {FORMAT_VERSION}; "
            "upgrade ruinlab, or name another file."
        )


@contextmanager
def _leniently(database: sqlite3.Connection) -> Iterator[None]:
    """Let SQLite read a file that is shorter than its own header says."""
    database.execute("PRAGMA writable_schema = ON")
    try:
        yield
    finally:
        database.execute("PRAGMA writable_schema = OFF")


def _create_schema(database: sqlite3.Connection) -> None:
    with transaction(database):
        if not database.execute("SELECT 1 FROM sqlite_master").fetchone():
            for statement in SCHEMA:
                database.execute(statement)


def _is_intact(database: sqlite3.Connection) -> bool:
    try:
        return database.execute("PRAGMA integrity_check(1)").fetchall() == [("ok",)]
    except sqlite3.DatabaseError as error:
        if _code(error) not in _DAMAGE:
            raise
        return False


def _rescue(damaged: sqlite3.Connection) -> sqlite3.Connection:
    """A temporary database with the rows that can still be read."""
    rescued = _connect("file:")
    _create_schema(rescued)
    with transaction(rescued):
        for table in TABLES:
            for row in _readable_rows(damaged, table):
                if is_sound(row) if table == "tallies" else _is_whole(row):
                    insert(rescued, table, [row])
    return rescued


def _is_whole(row: tuple[Any, ...]) -> bool:
    """The part of a page that was cut off reads as zeros, which no stored text contains."""
    return None not in row and not any("\0" in value for value in row if isinstance(value, str))


def _readable_rows(database: sqlite3.Connection, table: str) -> Iterator[tuple[Any, ...]]:
    """Read in order, and leap ever further past a page that cannot be read."""
    query = f"SELECT rowid, * FROM {table} WHERE rowid >= ? ORDER BY rowid LIMIT 1"
    position, leap = 1, 1
    while leap < 1 << 40:
        try:
            row = database.execute(query, (position,)).fetchone()
        except sqlite3.DatabaseError:
            position, leap = position + leap, leap + 1 + leap // 8
            continue
        if row is None:
            return
        yield row[1:]
        position, leap = max(row[0], position) + 1, 1


def _replace(path: Path, rescued: sqlite3.Connection) -> None:
    handle, name = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    os.close(handle)
    try:
        with closing(sqlite3.connect(name)) as copy:
            rescued.backup(copy)
        os.chmod(name, path.stat().st_mode)
        os.replace(name, path)
    finally:
        with suppress(FileNotFoundError):
            os.remove(name)
