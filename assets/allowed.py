"""What run config may choose under `lotsched ui`, where whoever reaches the page can write it."""

import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

from lotsched_data.warehouse.folder import WarehouseError

_VARIABLE = "LOTSCHED_UI_ALLOWS"


class NotAllowedError(WarehouseError):
    """It never repeats the value, which run config can take from a secret in the environment."""

    def __init__(self, what: str, option: str) -> None:
        super().__init__(
            f"The run's config names {what} that this UI does not allow. "
            f"To allow it, start `lotsched ui` with {option}."
        )


@dataclass(frozen=True)
class Allowed:
    """Paths are whole and resolved. It travels in the environment, which no run config can set."""

    plant: str
    out: str
    folders: list[str]
    schedulers: list[str]

    def as_environment(self) -> dict[str, str]:
        return {_VARIABLE: json.dumps(asdict(self))}

    @classmethod
    def from_environment(cls) -> Self | None:
        return cls(**json.loads(os.environ[_VARIABLE])) if _VARIABLE in os.environ else None

    def require_folders(self, plant: Path, out: Path) -> None:
        for what, path, served in (("a plant", plant, self.plant), ("an out", out, self.out)):
            if path.resolve() != Path(served) and not _is_within(path, self.folders):
                raise NotAllowedError(what, "--allow-folder")

    def require_file(self, path: Path) -> None:
        plant = Path(self.plant)
        if not _is_within(path, [str(plant if plant.is_dir() else plant.parent), *self.folders]):
            raise NotAllowedError("a file", "--allow-folder")

    def require_scheduler(self, address: str) -> None:
        if address not in self.schedulers:
            raise NotAllowedError("a scheduler", "--allow-scheduler")


def _is_within(path: Path, folders: list[str]) -> bool:
    return any(path.resolve().is_relative_to(folder) for folder in folders)
