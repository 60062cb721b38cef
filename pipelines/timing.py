"""When to plan and whom to tell: from the settings, or from the last ones that had no fault."""

import json
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from lotsched_data.faults import Fault, errors_among
from lotsched_data.reading.finding import SETTINGS, find
from lotsched_data.reading.settings_file import load_settings
from lotsched_data.reading.sheet import UnreadableError
from lotsched_data.schema.settings import Settings
from lotsched_data.warehouse.folder import OutFolder

_KEPT = {"schedule", "timezone", "notify", "time_limit"}


@dataclass(frozen=True)
class Timing:
    """With `errors`, the `settings` are the last good ones if `is_kept`, or else what is valid."""

    settings: Settings
    errors: list[Fault]
    is_kept: bool = False

    @property
    def trouble(self) -> str | None:
        if not self.errors:
            return None
        schedule = f"'{self.settings.schedule}' in {self.settings.timezone}"
        return "\n".join(
            [
                f"The schedule {'stays' if self.is_kept else 'is'} {schedule}, but no plan can be "
                "made until this is fixed:",
                *map(str, self.errors),
            ]
        )


def read_timing(plant: Path, out: OutFolder) -> Timing:
    settings, errors = _read(plant)
    if not errors:
        _keep(settings, out.last_schedule(plant))
        return Timing(settings, [])
    try:
        kept = Settings.model_validate_json(out.last_schedule(plant).read_bytes())
    except (OSError, ValueError):
        return Timing(settings, errors)
    kept = kept.model_copy(update={"notify": settings.notify or kept.notify})
    return Timing(kept, errors, is_kept=True)


def _read(plant: Path) -> tuple[Settings, list[Fault]]:
    try:
        found = find(plant)
    except UnreadableError as error:
        return Settings(), [Fault(message=str(error), file=str(plant))]
    settings, faults = load_settings(found.entries.get(SETTINGS))
    # A misspelt file, or a share that is not mounted, is not a plant without settings.
    return settings, errors_among(faults if SETTINGS in found.entries else found.faults)


def _keep(settings: Settings, path: Path) -> None:
    """Only in a folder that exists: loading definitions creates none."""
    text = json.dumps(settings.model_dump(include=_KEPT), sort_keys=True).encode()
    with suppress(OSError):
        if not path.exists() or path.read_bytes() != text:
            draft = path.with_suffix(f".{os.getpid()}")
            draft.write_bytes(text)
            draft.replace(path)
