"""Writing files so that a reader finds the old ones or the new ones, never a part."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from shutil import copy2, rmtree
from uuid import uuid4

from lotsched_data.warehouse.folder import WarehouseError

# Stored in an export, so that the next one knows that it may replace it.
MARK = "Written by lotsched export"


class NotAnExportError(WarehouseError):
    """Something else already has the name of a file to be exported."""


def refuse_to_replace(paths: Iterable[Path], is_export: Callable[[Path], bool]) -> None:
    for path in paths:
        if path.is_dir() or (path.exists() and path.stat().st_size and not is_export(path)):
            raise NotAnExportError(
                f"{path} exists and is not an earlier export, so nothing was written. "
                "Move it, or give another DEST."
            )


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """Yield an empty folder. If all goes well, the files written there move into `folder`."""
    # Not tempfile's: on Windows its folders are private, and so are files moved out of them.
    stage = folder / f".lotsched-{uuid4().hex[:8]}"
    new, old = stage / "new", stage / "old"
    try:
        new.mkdir(parents=True)
        old.mkdir()
        yield new
        _move_all(new, folder, old)
    finally:
        rmtree(stage, ignore_errors=True)


def _move_all(new: Path, folder: Path, old: Path) -> None:
    moved: list[Path] = []
    try:
        for file in sorted(new.iterdir()):
            target = folder / file.name
            if target.exists():
                copy2(target, old / file.name)
            _replace(file, target)
            moved.append(target)
    except BaseException:
        for target in moved:
            if (old / target.name).exists():
                _replace(old / target.name, target)
            else:
                target.unlink()
        raise


def _replace(source: Path, target: Path) -> None:
    try:
        source.replace(target)
    except PermissionError as error:
        raise WarehouseError(
            f"Cannot replace {target}: a program has it open, or it is write-protected. "
            "Close it and run again."
        ) from error
