"""Finished replications, in SQLite, whose transactions survive a kill and refuse duplicates."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from sfmr.errors import SfmrError
from sfmr.studies.paper import Cell, Setting

FORMAT_VERSION = 1
PROTOCOL = "authors' convention and grid, version 1"
"""Change this whenever replications would give other numbers, to keep old ones apart."""

_SCHEMA = """
CREATE TABLE IF NOT EXISTS settings (name TEXT PRIMARY KEY, value TEXT);
CREATE TABLE IF NOT EXISTS replications (
    setting TEXT, number INTEGER, cells TEXT, error TEXT, PRIMARY KEY (setting, number)
);
"""


class Outcome(NamedTuple):
    """One replication: its cells, or the error that stopped it."""

    setting: Setting
    number: int
    cells: list[Cell]
    error: str | None


class Store:
    """An open file of replications."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def add(self, outcomes: Iterable[Outcome]) -> None:
        """Record outcomes in one transaction."""
        rows = [(json.dumps(o.setting), o.number, json.dumps(o.cells), o.error) for o in outcomes]
        with self._connection:
            self._connection.executemany(
                "INSERT OR REPLACE INTO replications VALUES (?, ?, ?, ?)", rows
            )

    def outcomes(self, below: int) -> list[Outcome]:
        """The outcomes of replications 0 to below - 1, in a fixed order."""
        query = "SELECT * FROM replications WHERE number < ? ORDER BY setting, number"
        return [
            Outcome(
                Setting(*json.loads(setting)),
                number,
                [Cell(*cell) for cell in json.loads(cells)],
                error,
            )
            for setting, number, cells, error in self._connection.execute(query, (below,))
        ]


@contextmanager
def opened(folder: Path, seed: int) -> Iterator[Store]:
    """Open a folder's store, or start one, and refuse one made with other settings."""
    path = folder / "replications.sqlite"
    wanted = {"format": str(FORMAT_VERSION), "protocol": PROTOCOL, "seed": str(seed)}
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SfmrError(
            f"Cannot make the folder {folder}: {error.strerror}. Choose a writable one."
        ) from error
    try:
        with closing(sqlite3.connect(path, timeout=60)) as connection:
            with connection:
                connection.executescript(_SCHEMA)
                connection.executemany(
                    "INSERT OR IGNORE INTO settings VALUES (?, ?)", wanted.items()
                )
            for name, value in connection.execute("SELECT name, value FROM settings").fetchall():
                if wanted.get(name) != value:
                    raise SfmrError(
                        f"{folder} holds results made with other settings: {name} {value}, not "
                        f"{wanted.get(name)}. Use the same settings and version of sfmr, or "
                        "another folder."
                    )
            yield Store(connection)
    except sqlite3.Error as error:
        raise SfmrError(
            f"Cannot use {path}: {error}. Check that the folder is writable and has room; if the "
            "file is damaged, move it away or choose another folder."
        ) from error
