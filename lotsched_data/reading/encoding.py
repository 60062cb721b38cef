"""Which encoding a text file is in.

Unicode shows itself. A Windows code page does not, so one is chosen for all of a plant's files
together, and never without saying so. charset-normalizer is not used: it wants running text, and
mostly misreads a table that has a foreign name or two.
"""

import codecs
import re
from collections.abc import Iterable
from dataclasses import dataclass

from lotsched_data.faults import Fault
from lotsched_data.reading.sheet import printable
from lotsched_data.schema.names import fold

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 1_000_000
_WORD = re.compile(r"[^\W\d_]+")
_SIGNS = re.compile(r"[\xa0€£¥°µ§–—‘’“”„«»…®©™×·½¼¾№]|(?<=m)[²³]")

# What the words of each code page look like, once signs are set aside.
_LATIN = r"(?!.*[^\x00-\x7f]{4})[A-Za-zªºÀ-ž]+"
_HAN = r"\u3000-\u303f\u4e00-\u9fff\uff01-\uff5eA-Za-z"
_PAGES = {
    "cp1252": _LATIN,
    "cp1250": _LATIN,
    "cp1251": r"[А-ЯЁІЇЄҐ]*[а-яёіїєґ]*",
    "cp1253": r"[Ά-Ϋ]*(?:[ά-ρσ-ώ]*[ά-ςτ-ώ])?",
    "cp1255": r"[א-ת]+",
    "cp932": rf"[\u3040-\u30ff{_HAN}]+",
    "gbk": rf"[{_HAN}]+",
    "cp949": r"[가-힣A-Za-z]+",
    "cp950": rf"[{_HAN}]+",
}
# These two decode nearly anything, but everyday text keeps to their older cores.
_CORES = {"gbk": "gb2312", "cp949": "euc_kr"}


@dataclass(frozen=True)
class CodePage:
    """`doubt` is a warning for a likely choice, and an error for a toss-up."""

    name: str
    doubt: Fault | None = None


def unicode_encoding(data: bytes) -> str | None:
    """The Unicode encoding that `data` is in, if any."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if abs(even - odd) > len(data[:2000]) / 5:
        return "utf-16-le" if odd > even else "utf-16-be"
    if data.isascii():
        return "utf-8"
    text = data.decode("utf-8", "replace")
    damaged = text.count("\ufffd") - data.count("\ufffd".encode())
    sound = len(text) - len(text.encode("ascii", "ignore")) - damaged
    # A stray byte or two leaves a file UTF-8; the cells that hold them become faults.
    return "utf-8" if sound > 2 * damaged or not damaged else None


def choose_code_page(files: Iterable[bytes], setting: str | None) -> CodePage:
    """The code page of those `files` that are not Unicode. The rest show how names are spelt."""
    if setting:
        return CodePage(setting)
    lines: list[bytes] = []
    known: set[str] = set()
    for data in files:
        if encoding := unicode_encoding(data):
            known |= _foreign_words(data[:_SAMPLE_BYTES].decode(encoding, "ignore"))
        else:
            lines += [line for line in data.splitlines() if not line.isascii()][:2000]
    sample = b"\n".join(lines)
    readings = {page: sample.decode(page, "replace") for page in _PAGES}
    matches = {page: len(_foreign_words(text) & known) for page, text in readings.items()}
    best = max(matches, key=lambda page: matches[page])
    likely = [best] if matches[best] else [page for page in _PAGES if _fits(sample, page)]
    if len(likely) == 1 or likely[:1] == ["cp1252"]:
        message = (
            f"is not Unicode, and was read as {likely[0]} ('{_example(readings[likely[0]])}'); "
            "if names look wrong, set encoding in the settings or save the file as CSV UTF-8"
        )
        return CodePage(likely[0], Fault(message=message, severity="warning"))
    options = " or ".join(
        f"encoding = \"{page}\" for '{_example(readings[page])}'"
        for page in likely or ("cp1252", "cp1251")
    )
    message = (
        "is not Unicode, and its code page is unclear: save it as CSV UTF-8, or name the code "
        f"page in the settings, such as {options}"
    )
    return CodePage(likely[0] if likely else "cp1252", Fault(message=message))


def _foreign_words(text: str) -> set[str]:
    if text.isascii():
        return set()
    return {word for word in _WORD.findall(fold(text)) if not word.isascii() and len(word) > 1}


def _pieces(text: str) -> list[str]:
    """The stretches between ASCII digits, spaces and punctuation that are not all ASCII."""
    return [piece for piece in re.split(r"[\x00-@\[-`{-\x7f]+", text) if not piece.isascii()]


def _fits(sample: bytes, page: str) -> bool:
    try:
        text = sample.decode(_CORES.get(page, page))
    except UnicodeDecodeError:
        return False
    pieces = set(_pieces(_SIGNS.sub(" ", text)))
    if _PAGES[page] == _LATIN:
        letters = "".join(pieces)
        if len(letters) > 3 * len(letters.encode("ascii", "ignore")) + 1:
            return False
    return all(re.fullmatch(_PAGES[page], piece) for piece in pieces)


def _example(text: str) -> str:
    return printable(max(_pieces(text)[:20], key=len, default=""), width=30)
