"""Numbers as people and spreadsheets write them."""

import re
import unicodedata
from decimal import Decimal
from typing import NamedTuple

_CURRENCY = (
    r"(?:[A-Z]{0,2}[$¢-¥֏฿₠-⃀円元]|(?i:rp|rs|kr|fr|zł|kč|ft|lei|руб|rm)\.?|R"
    r"|AED|ARS|AUD|BDT|BRL|CAD|CHF|CLP|CNY|COP|CZK|DKK|EGP|EUR|GBP|HKD|HUF|IDR|ILS|INR|JPY|KES|KRW"
    r"|MXN|MYR|NGN|NOK|NZD|PHP|PKR|PLN|RMB|RON|RUB|SAR|SEK|SGD|THB|TRY|TWD|UAH|USD|VND|ZAR)"
)
_CODES = {
    "$": "USD CAD AUD NZD SGD HKD MXN ARS CLP COP TWD BRL",
    **{"US$": "USD", "C$": "CAD", "CA$": "CAD", "A$": "AUD", "AU$": "AUD", "NZ$": "NZD"},
    **{"S$": "SGD", "HK$": "HKD", "NT$": "TWD", "R$": "BRL", "€": "EUR", "£": "GBP EGP"},
    **{"¥": "JPY CNY RMB", "円": "JPY", "元": "CNY RMB TWD", "₹": "INR", "RS": "INR PKR"},
    **{"RP": "IDR", "KR": "SEK NOK DKK", "FR": "CHF", "ZŁ": "PLN", "KČ": "CZK", "FT": "HUF"},
    **{"LEI": "RON", "РУБ": "RUB", "₽": "RUB", "RM": "MYR", "R": "ZAR", "₩": "KRW", "฿": "THB"},
    **{"₺": "TRY", "₪": "ILS", "₫": "VND", "₱": "PHP", "₦": "NGN", "₴": "UAH"},
}
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<before>{_CURRENCY})? ?(?P<inner>[-+(]?) ?"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?(?:[.,]-?)?)(?P<exponent>[eE][-+]?\d{1,3})?"
    rf" ?(?P<percent>%?)(?P<after>{_CURRENCY})? ?(?P<trailing>[-)]?)"
)
_BARE = re.compile(r"[0-9][0-9.,]{0,50}")
_DASH = re.compile(rf"(?:{_CURRENCY})? ?- ?(?:{_CURRENCY})?")
_LOOKALIKES = str.maketrans("−–—’٫٬٪", "---'.'%")
_NOT_A_NUMBER = "should be a number"


def _digits(decimal: str, group: str) -> re.Pattern[str]:
    western = rf"[1-9]\d{{0,2}}(?P<group>[{group}' ])\d{{3}}(?:(?P=group)\d{{3}})*"
    indian = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if group == "," else ""
    return re.compile(rf"(?P<whole>\d*|{western}{indian})(?:[{decimal}](?P<part>\d*)-?)?")


_WITH_POINT, _WITH_COMMA = _digits(".", ","), _digits(",", ".")


class Number(NamedTuple):
    """What a text is worth with a decimal point and with a decimal comma, where it can be so."""

    with_point: float | None
    with_comma: float | None
    percent: bool = False
    currency: str = ""


def is_currency(text: str) -> bool:
    return re.fullmatch(_CURRENCY, text) is not None


def same_currency(one: str, other: str) -> bool:
    """Whether two signs or codes could be one currency, as `$` and `CAD` could."""
    codes = [set(_CODES.get(sign, sign).split()) for sign in (one, other)]
    return bool(codes[0] & codes[1])


def is_dash(text: str) -> bool:
    """Accounting formats show 0 as a dash."""
    return _DASH.fullmatch(_plain(text)) is not None


def read_number(text: str) -> Number:
    """Raises `ValueError` with what is wanted."""
    number = _bare(text) if _BARE.fullmatch(text) else _dressed(text)
    if number.with_point is None and number.with_comma is None:
        raise ValueError(_NOT_A_NUMBER)
    return number


def _bare(text: str) -> Number:
    """Digits and separators alone, as in nearly every cell of a long file."""
    return Number(
        float(text.replace(",", "")) if _WITH_POINT.fullmatch(text) else None,
        float(text.replace(".", "").replace(",", ".")) if _WITH_COMMA.fullmatch(text) else None,
    )


def _dressed(text: str) -> Number:
    plain = _plain(text)
    bracketed = plain.startswith("(") and plain.endswith(")")
    match = _NUMBER.fullmatch(plain[1:-1].strip() if bracketed else plain)
    if not match or len(plain) > 100 or re.search("[²³¹⁰-₉]", text):
        raise ValueError(_NOT_A_NUMBER)
    signs = "(" * bracketed + match["sign"] + match["inner"] + match["trailing"]
    signs += ")" * bracketed
    if signs not in ("", "+", "-", "()"):
        raise ValueError(_NOT_A_NUMBER)

    def value(pattern: re.Pattern[str]) -> float | None:
        parts = pattern.fullmatch(match["digits"])
        if not parts or (match["exponent"] and not re.fullmatch(r"\d*", parts["whole"])):
            return None
        whole = re.sub(r"\D", "", parts["whole"])
        exact = Decimal(f"0{whole}.{parts['part'] or 0}{match['exponent'] or ''}")
        size = float(exact / 100 if match["percent"] else exact)
        return 0.0 - size if signs in ("-", "()") else size

    currency = match["before"] or match["after"] or ""
    return Number(value(_WITH_POINT), value(_WITH_COMMA), bool(match["percent"]), currency)


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).translate(_LOOKALIKES)
    if not text.isascii():
        text = re.sub(r"\d", lambda digit: str(int(digit[0])), text)
    return " ".join(text.split())
