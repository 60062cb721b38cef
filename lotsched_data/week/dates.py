"""A week is named by its Monday."""

import re
from datetime import date, datetime, timedelta

_ISO_WEEK = re.compile(r"(\d{4})[-_ ]?W ?(\d{1,2})(?:-[1-7])?", re.IGNORECASE | re.ASCII)
_ISO_DATE = re.compile(r"(\d{4})-(\d{1,2})-(\d{1,2})", re.ASCII)


def monday_of(day: date) -> date:
    return date(day.year, day.month, day.day) - timedelta(days=day.weekday())


def iso_week(year: int, number: int) -> date:
    """The Monday of an ISO week."""
    try:
        return date.fromisocalendar(year, number, 1)
    except ValueError:
        raise ValueError(f"{year} has no week {number}") from None


def parse_week(text: str, today: date) -> date:
    """The Monday meant by an ISO date, an ISO week, `this` or `next`."""
    word = text.strip().lower()
    if word in ("this", "next"):
        return monday_of(today) + timedelta(weeks=word == "next")
    if match := _ISO_WEEK.fullmatch(word):
        return iso_week(int(match[1]), int(match[2]))
    if match := _ISO_DATE.fullmatch(word):
        try:
            return monday_of(date(*map(int, match.groups())))
        except ValueError:
            raise ValueError(f"there is no such date as {word}") from None
    raise ValueError(
        f"'{text}' is not a week: give a date such as 2027-01-04, an ISO week such as 2027-W01, "
        "this or next"
    )


def parse_moment(text: str, now: datetime) -> datetime:
    """The minute on the plant's clock that an ISO date, with or without a time, or `now` means."""
    try:
        moment = now if text.strip().lower() == "now" else datetime.fromisoformat(text.strip())
    except ValueError:
        raise ValueError(f"'{text}' is not a moment: give 2027-01-06 10:00, or now") from None
    on_clock = moment.astimezone(now.tzinfo) if moment.tzinfo else moment
    return on_clock.replace(second=0, microsecond=0, tzinfo=None)
