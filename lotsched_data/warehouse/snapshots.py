"""Each run's input, kept as it was read."""

import hashlib
from functools import cache

import pandas as pd
from pydantic import TypeAdapter

from lotsched_data.plant import Plant, TableFile
from lotsched_data.schema.settings import Settings
from lotsched_data.schema.tables import TABLES, typed
from lotsched_data.warehouse.database import Connection, append, transaction

_SOURCES = TypeAdapter(dict[str, TableFile])


def fingerprint_of(plant: Plant) -> str:
    digest = hashlib.sha256(plant.settings.model_dump_json().encode())
    digest.update(_SOURCES.dump_json(dict(sorted(plant.sources.items()))))
    for name in sorted(plant.sources):
        digest.update(name.encode())
        frame = typed(name, plant.frames[name])
        digest.update(pd.util.hash_pandas_object(frame, index=False).to_numpy().tobytes())
    return digest.hexdigest()


def store_snapshot(db: Connection, plant: Plant) -> str:
    fingerprint = fingerprint_of(plant)
    if db.execute("from snapshots where fingerprint = ?", [fingerprint]).fetchall():
        return fingerprint
    with transaction(db):
        db.execute(
            "insert into snapshots values (?, ?, ?)",
            [
                fingerprint,
                plant.settings.model_dump_json(),
                _SOURCES.dump_json(plant.sources).decode(),
            ],
        )
        for name, frame in plant.frames.items():
            append(db, f"raw.{name}", frame.assign(fingerprint=fingerprint))
    return fingerprint


def load_snapshot(db: Connection, fingerprint: str) -> Plant:
    [(settings, listed)] = db.execute(
        "select settings, sources from snapshots where fingerprint = ?", [fingerprint]
    ).fetchall()
    sources = _SOURCES.validate_json(listed)
    query = "select * exclude (fingerprint) from raw.{} where fingerprint = ? order by rowid"
    frames = {
        name: typed(name, db.execute(query.format(name), [fingerprint]).df())
        if name in sources
        else _no_rows(name).copy()
        for name in TABLES
    }
    return Plant(frames, sources, Settings.model_validate_json(settings))


@cache
def _no_rows(table: str) -> pd.DataFrame:
    return typed(table, pd.DataFrame())
