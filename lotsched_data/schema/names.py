"""How names are compared, and which names a column may refer to."""

import difflib
import unicodedata
from collections.abc import Iterable, Mapping

import pandas as pd

_DECLARED_IN = {
    "product": ("products",),
    "material": ("materials",),
    "item": ("products", "materials"),
    "line": ("lines",),
    "supplier": ("suppliers",),
    "family": ("products",),
}


def fold(name: str) -> str:
    """The same for names that differ only in case, spacing or Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def nearest(name: str, names: Iterable[str], cutoff: float = 0.5) -> str | None:
    """The name most likely meant, if any is close."""
    by_fold = {fold(known): known for known in names}
    # Excel drops the leading zeros of a code.
    unpadded = {folded.lstrip("0"): known for folded, known in by_fold.items()}
    if known := unpadded.get(fold(name).lstrip("0")):
        return known
    close = difflib.get_close_matches(fold(name), by_fold, n=1, cutoff=cutoff)
    return by_fold[close[0]] if close else None


def declared_in(register: str) -> tuple[str, ...]:
    """The tables that declare the names of a register."""
    return _DECLARED_IN[register]


def declared(register: str, frames: Mapping[str, pd.DataFrame]) -> list[str]:
    """Every product, material, item, line, supplier or family, in the order given."""
    if register == "family":
        columns = [families(frames["products"])]
    else:
        columns = [frames[table][table.removesuffix("s")] for table in declared_in(register)]
    return list(dict.fromkeys(name for column in columns for name in column.dropna().unique()))


def families(products: pd.DataFrame) -> pd.Series:
    return products["family"].fillna(products["product"])
