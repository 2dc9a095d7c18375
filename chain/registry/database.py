"""The connection and its transactions.

The journal is SQLite's default one, because a write-ahead log does not work on network shares.
Queries go straight to sqlite3: sqlite-utils loads pandas where that is installed, which takes
longer than most commands, so it is imported only to change the schema.
"""

import sqlite3
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from dcc.errors import DccError, remedy, warn

_PATIENCE_SECONDS = 120
_EXPLAINED = {
    sqlite3.SQLITE_BUSY: "is in use by another process; try again when that has finished",
    sqlite3.SQLITE_FULL: "cannot grow, as the disk is full; nothing was changed",
    sqlite3.SQLITE_IOERR: "met a disk error, perhaps a full disk; nothing was changed",
    sqlite3.SQLITE_READONLY: "cannot be written; check its permissions and its folder's",
    sqlite3.SQLITE_CANTOPEN: "cannot be opened; check its permissions and its folder's",
    sqlite3.SQLITE_TOOBIG: "cannot hold a file of this size; split the certificate",
}


class RegistryError(DccError):
    """The registry cannot be read or written, or does not hold what was asked for."""


class Unavailable(RegistryError):
    """The disk or another process is in the way, which says nothing of what is stored."""


class ReadOnly(Unavailable):
    """The file or its folder may not be written."""


def damaged(name: str, sign: str) -> RegistryError:
    return RegistryError(
        f"{name} is damaged ({sign}); restore a backup if {remedy('rebuilding it')} does not "
        "repair it."
    )


class Database:
    def __init__(self, path: Path | None, name: str | None = None) -> None:
        """With no path, it is a temporary one that goes when it is closed."""
        self.name = name or str(path)
        self._waiting: list[Callable[[], None]] = []
        with self.explained():
            self.connection = sqlite3.connect(
                path or "", timeout=_PATIENCE_SECONDS, isolation_level=None
            )

    def close(self) -> None:
        self.connection.close()

    @contextmanager
    def explained(self) -> Iterator[None]:
        try:
            yield
        except UnicodeEncodeError as error:
            raise RegistryError(f"{error.object!r} is not valid text.") from None
        except UnicodeDecodeError:
            raise damaged(self.name, "its schema is not text") from None
        except sqlite3.ProgrammingError:
            raise
        except sqlite3.DatabaseError as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code == sqlite3.SQLITE_NOTADB:
                raise RegistryError(f"{self.name} is no SQLite file; restore a backup.") from None
            if code not in _EXPLAINED:
                raise damaged(self.name, str(error)) from None
            is_protected = code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN)
            raise (ReadOnly if is_protected else Unavailable)(
                f"{self.name} {_EXPLAINED[code]}."
            ) from None

    def rows(self, sql: str, *values: object) -> list[Any]:
        try:
            return self.connection.execute(sql, values).fetchall()
        except Exception:
            # Entering it for every query would cost more than many a query does.
            with self.explained():
                raise

    def row(self, sql: str, *values: object) -> Any:
        """The first row, or None."""
        return next(iter(self.rows(f"{sql} LIMIT 1", *values)), None)

    def column(self, sql: str, *values: object) -> list[Any]:
        return [row[0] for row in self.rows(sql, *values)]

    def each(self, sql: str) -> Iterator[Any]:
        """Rows one at a time, for a table that need not fit in memory."""
        with self.explained():
            yield from self.connection.execute(sql)

    def insert(self, table: str, rows: Iterable[Sequence[object]], verb: str = "INSERT") -> None:
        if listed := list(rows):
            marks = ", ".join("?" * len(listed[0]))
            with self.explained():
                self.connection.executemany(f"{verb} INTO {table} VALUES ({marks})", listed)

    @contextmanager
    def transaction(self, *, write: bool = False) -> Iterator[None]:
        """All or nothing. One inside another is part of the outer one.

        A writer takes the lock before it reads, so what it checked still holds when it writes.
        """
        if self.connection.in_transaction:
            yield
            return
        self.rows("BEGIN IMMEDIATE" if write else "BEGIN")
        try:
            yield
            self.rows("COMMIT")
        finally:
            waiting, self._waiting = self._waiting, []
            with self.explained():
                self.connection.rollback()
        for action in waiting:
            action()

    def after_commit(self, action: Callable[[], None]) -> None:
        """Act once the outermost transaction is committed, and never if it is rolled back."""
        if self.connection.in_transaction:
            self._waiting.append(action)
        else:
            action()

    def warn_after_commit(self, message: str) -> None:
        """Warn of a change, but only once it is committed."""
        self.after_commit(partial(warn, message, kind="traceability"))

    def copy(self, path: Path | None = None) -> "Database":
        """The state between two transactions, whoever is writing."""
        target = Database(path, f"The {'copy' if path else 'temporary copy'} of {self.name}")
        try:
            with self.transaction(), target.explained():
                self.rows("PRAGMA schema_version")
                self.connection.backup(target.connection)
        except BaseException:
            target.close()
            raise
        return target
