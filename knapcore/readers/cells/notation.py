"""One number as people write it: marks, signs, currencies and exponents."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import Any, NamedTuple

from knapcore.exact.limits import MAX_DIGITS
from knapcore.readers.limits import MAX_EXPONENT

POINT, COMMA = ord("."), ord(",")

#: The signs that Unicode classes as currency, for use inside a character class.
CURRENCY_SIGNS = "$¢-¥֏؋৳฿៛\u20a0-\u20c0\ufdfc\uff04\uffe0\uffe1\uffe5\uffe6"
# Codes are listed, since any three letters would let units such as "lbs" pass.
_CODES = (
    "AED|ARS|AUD|BGN|BRL|CAD|CHF|CLP|CNY|COP|CZK|DKK|EUR|GBP|HKD|HUF|IDR|ILS|INR|JPY|KRW|MXN|MYR|"
    "NGN|NOK|NZD|PHP|PLN|RMB|RON|RUB|SAR|SEK|SGD|THB|TRY|TWD|UAH|USD|VND|ZAR|"
    r"Fr\.?|Ft|Kč|kr\.?|lei|Rp|Rs\.?|zł|\u0440\u0443\u0431\.?|грн|円|元|원"
)
_CURRENCY = rf"(?:(?:US|AU|CA|NZ|HK|MX|[ACRS])?[{CURRENCY_SIGNS}]|{_CODES})"
_GAPS = " \xa0\u2009\u202f'\u2019_"
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?)\s?(?:(?P<before>{_CURRENCY})\s?(?P<inner_sign>-?))?"
    rf"(?P<body>[.,]?\d(?:[{_GAPS}.,]?\d)*(?:[.,]-?)?)"
    rf"(?:e(?P<exponent>[-+]?\d+))?\s?(?P<after>{_CURRENCY})?",
    re.IGNORECASE,
)
#: Brackets, a minus behind or CR are a minus, and a dash beside a currency is 0.
_ACCOUNTING = [
    (re.compile(pattern, re.IGNORECASE), plain, is_debt)
    for pattern, plain, is_debt in (
        (rf"({_CURRENCY}?)\s*\(([^()]*)\)(\s?{_CURRENCY}|)", r"\1\2\3", True),
        (rf"({_CURRENCY})\s*-|-\s*({_CURRENCY})", r"\g<1>0\2", False),
        (rf"(.*\d)\s?(?:-|cr\.?)(\s?{_CURRENCY}|)", r"\1\2", True),
        (rf"(.*\d\s?{_CURRENCY})\s?(?:-|cr\.?)", r"\1", True),
        (r"(.*\S)\s?dr\.?", r"\1", False),
        (rf"({_CURRENCY})\s+(\S+)", r"\1\2", False),
    )
]
# Thousands in threes, or in the Indian way: 12,34,567.
_GROUPED = re.compile(r"(?!0)(?:\d{1,3}(\D)\d{3}(?:\1\d{3})*|\d{1,2}(?:,\d\d)+,\d{3})")
_EITHER_WAY = re.compile(r"(?!0)\d{1,3}[.,]\d{3}")
_NOT_DIGIT = re.compile(r"\D")
_LOOK_ALIKES = str.maketrans("\u2212\u2013\uff0d\uff0e\uff0c", "---.,")
_AS_ONES = bytes.maketrans(b"0123456789", b"1" * 10)
_NOT_DIGITS = bytes(set(range(256)) - set(b"0123456789"))
_EXPONENT = re.compile(r"e[-+\u2212\u2013\uff0d]?1", re.IGNORECASE)
_LONGEST_SHAPE = 40
_FOOTNOTE_MARKS = "*†‡ "


class NotationError(ValueError):
    """The text is not a number. The message completes a sentence that begins with the text."""


class Numeral(NamedTuple):
    """The number `mantissa / 10**places`.

    Attributes:
        mark: The decimal mark that the text uses or, by its thousands, implies. 0 if neither.
        ambiguous: Whether `mark` may set off thousands instead, as in 1,234. Then `places` is 0.
    """

    mantissa: int
    places: int
    mark: int = 0
    ambiguous: bool = False
    currency: str = ""


def parse(text: str) -> Numeral:
    """Read one number. Raises NotationError."""
    text = text.strip()
    if not text:
        raise NotationError("is empty")
    if len(text) > 2 * MAX_DIGITS:
        raise NotationError(f"is longer than the limit of {MAX_DIGITS} digits")
    if not text.isascii():
        text = text.translate(_LOOK_ALIKES)
    text = text.rstrip(_FOOTNOTE_MARKS) or text
    match, is_debt = _NUMBER.fullmatch(text), False
    if match is None:
        plain, is_debt = _without_accounting(text)
        match = _NUMBER.fullmatch(plain)
    if match is None:
        raise NotationError("is not a number")
    sign, before, inner_sign, body, exponent, after = match.groups("")
    signs = sign + inner_sign + "-" * is_debt
    if len(signs) > 1 or (before and after and before != "$"):
        raise NotationError("is not a number")
    digits, places, mark = _split(body.removesuffix("-"))
    if len(digits) > MAX_DIGITS:
        raise NotationError(f"is longer than the limit of {MAX_DIGITS} digits")
    power = int(exponent or 0)
    if abs(power) > MAX_EXPONENT:
        raise NotationError(f"has an exponent beyond the limit of {MAX_EXPONENT}")
    ambiguous = places == 3 and not exponent and _EITHER_WAY.fullmatch(body) is not None
    mantissa = -int(digits) if signs == "-" else int(digits)
    return Numeral(mantissa, places - power, mark, ambiguous, (before + after).upper())


def _without_accounting(text: str) -> tuple[str, bool]:
    """The text less the signs of accounts, and whether those make it negative."""
    for pattern, plain, is_debt in _ACCOUNTING:
        if match := pattern.fullmatch(text):
            return match.expand(plain), is_debt
    return text, False


def parse_by_shape(text: str) -> Numeral:
    """`parse`, several times faster where many texts differ in their digits alone."""
    if len(text) <= _LONGEST_SHAPE:
        raw = text.encode(errors="replace")
        digits = raw.translate(None, _NOT_DIGITS)
        if digits and (form := _parse_shape(raw.translate(_AS_ONES), digits[:1] == b"0")):
            return Numeral._make((form[0] * int(digits), *form[1]))
    return parse(text)


@lru_cache(maxsize=1024)
def _parse_shape(shape: bytes, leading_zero: bool) -> tuple[int, tuple[Any, ...]] | None:
    """The sign, and the fields after the mantissa. Of the digits, only a leading 0 sways them."""
    text = shape.decode()
    if _EXPONENT.search(text) or re.search(r"(?!1)\d", text):
        return None
    try:
        numeral = parse(text.replace("1", "0", 1) if leading_zero else text)
    except NotationError:
        return None
    # A lone 0 shows no sign, and has no use for one.
    return -1 if numeral.mantissa < 0 else 1, numeral[1:]


def _split(body: str) -> tuple[str, int, int]:
    """The digits, how many follow the decimal mark, and that mark."""
    last = max(body.rfind("."), body.rfind(","))
    if last < 0:
        whole, fraction, mark = body, "", 0
    elif body.count(body[last]) > 1:  # Only thousands repeat a mark.
        whole, fraction, mark = body, "", POINT + COMMA - ord(body[last])
    else:
        whole, fraction, mark = body[:last], body[last + 1 :], ord(body[last])
    if _NOT_DIGIT.search(fraction) or (_NOT_DIGIT.search(whole) and not _GROUPED.fullmatch(whole)):
        raise NotationError("is not a number")
    return _NOT_DIGIT.sub("", whole) + fraction, len(fraction), mark


def is_number(text: str) -> bool:
    if text.isdecimal() and len(text) <= MAX_DIGITS:
        return True
    try:
        parse(text)
    except NotationError:
        return False
    return True


def is_accounting(text: str) -> bool:
    return is_number(text) and ("(" in text or bool(parse(text).currency))
