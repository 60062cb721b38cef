"""Names, flags, choices, weekdays and times. Each reader raises `ValueError` with what it wants."""

import re
import unicodedata

from lotsched_data.reading import max_sizes
from lotsched_data.schema.names import fold
from lotsched_data.schema.tables import DAYS

_INVISIBLE = re.compile(
    r"(?:\x1b\[|\x9b)[\d;]*m|[\x00-\x08\x0e-\x1f\x7f-\x84\x86-\x9f\xad"
    r"\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]"
)
_NULL = re.compile(r"null|\(null\)|<null>|\[null]|\\n|\(blank\)", re.IGNORECASE)
_FLAGS = {
    **dict.fromkeys(("yes", "y", "true", "t", "1", "ja", "wahr", "oui", "vrai", "si", "sí"), True),
    **dict.fromkeys(("no", "n", "false", "f", "0", "nein", "falsch", "non", "faux", "nee"), False),
}
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_TIME = re.compile(r"(\d\d?)(?:[:.h]?(\d\d)(?::(\d\d)(?:\.\d+)?)?)? ?(?:([ap])\.?m\.?|h)?")


def visible(text: str) -> str:
    """The text without control codes or the spaces around it. `="0042"` is how CSV keeps zeros."""
    text = _INVISIBLE.sub("", text).strip()
    return text[2:-1].strip() if text[:2] == '="' and re.fullmatch('="[^"]*"', text) else text


def is_null(cell: object) -> bool:
    """How databases and pivot tables write a blank."""
    return isinstance(cell, str) and _NULL.fullmatch(cell.strip()) is not None


def words_of(text: str) -> list[str]:
    """The same for `Setup hours`, `setup_hours` and `SetupHours`."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[Pp]er)(?=\d)", " ", text)
    return re.findall(r"[^\W_]+", fold(parted))


def squash(text: str) -> str:
    """The same for `Unit Minutes`, `unit_minutes` and `UnitMinutes`."""
    return "".join(char for char in fold(text) if char.isalnum())


def read_name(text: str) -> str:
    if len(text) > max_sizes.NAME_LENGTH:
        raise ValueError(f"is longer than {max_sizes.NAME_LENGTH} characters, the limit for a name")
    if re.search("[\ufffd\ud800-\udfff]", text):
        raise ValueError(
            "has a character that is damaged or in another encoding: type it again, and save "
            "the file as CSV UTF-8"
        )
    return unicodedata.normalize("NFC", re.sub(r" *[^\S ]\s*", " ", text))


def read_flag(text: str) -> bool:
    word = re.sub(r"\.0*$", "", fold(text))
    if word not in _FLAGS:
        raise ValueError("should be yes or no")
    return _FLAGS[word]


def read_choice(text: str, choices: tuple[str, ...]) -> str:
    for choice in choices:
        if squash(choice) == squash(text):
            return choice
    raise ValueError(f"should be {' or '.join(choices)}")


def read_day(text: str) -> str:
    word = fold(text).removesuffix(".")
    for day, name in zip(DAYS, _WEEKDAYS, strict=True):
        if len(word) >= 2 and name.startswith(word):
            return day
    raise ValueError("should be one weekday, such as Mon or Monday: give each day its own row")


def read_time(text: str, hours: int = 24) -> str:
    """`HH:MM`, up to so many hours."""
    if match := _TIME.fullmatch(fold(text)):
        hour, minute, second = (int(part or 0) for part in match.groups()[:3])
        half = match[4]
        if minute < 60 and second < 60 and (not half or 1 <= hour <= 12):
            hour = hour % 12 + 12 * (half == "p") if half else hour
            minutes = hour * 60 + minute + (second >= 30)
            if minutes <= hours * 60:
                return "{:02}:{:02}".format(*divmod(minutes, 60))
    raise ValueError("should be a time of day such as 06:00 or 22:30")
