"""Numbers as people type them: either decimal mark, grouped thousands, any minus sign."""

import math
import re
from typing import NamedTuple

# Full-width forms only. Unicode's wider folding would turn the footnote in "120²" into a digit.
_PLAIN = {
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},
    **dict.fromkeys(map(ord, "−–‐‑‒﹣"), "-"),
    **dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000"), " "),
    **dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff"), ""),
    ord("’"): "'",
    ord("㎞"): "km",
    ord("㎜"): "mm",
}
_LONGEST = 60


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?P<group>[{group} '])\d{{3}}(?:(?P=group)\d{{3}})*)"
    return re.compile(rf"([+-] ?)?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


# Most numbers are of this form, and it is quick to read.
_USUAL = re.compile(r"-?(\d{1,15})(?:([.,])(\d{1,20}))?", re.ASCII)
_WITH_POINT, _WITH_COMMA = _pattern(".", ","), _pattern(",", ".")


class Numeral(NamedTuple):
    """A number's value if the decimal mark is a point, and if it is a comma. They differ for 1,234 and 1.234."""

    with_point: float
    with_comma: float
    mark: str | None = None  # the decimal mark that its form proves

    def value(self, decimal: str) -> float:
        return self.with_point if decimal == "." else self.with_comma


def plain(text: str) -> str:
    return (text if text.isascii() else text.translate(_PLAIN)).strip()


def parse_numeral(text: str) -> Numeral | None:
    """None unless `text` is one finite number."""
    if len(text) > _LONGEST:
        return None
    if usual := _USUAL.fullmatch(text):
        whole, mark, fraction = usual.groups()
        value = float(text.replace(",", "."))
        if not mark or len(fraction) != 3 or len(whole) > 3 or whole[0] == "0":
            return Numeral(value, value, mark)
        grouped = float(text.replace(mark, ""))
        return Numeral(value, grouped) if mark == "." else Numeral(grouped, value)
    point = float(re.sub("[, ']", "", text)) if _WITH_POINT.fullmatch(text) else None
    comma = float(re.sub("[. ']", "", text).replace(",", ".")) if _WITH_COMMA.fullmatch(text) else None
    if point is not None and comma is not None:
        numeral = Numeral(point, comma)
    elif point is not None:
        numeral = Numeral(point, point, ".")
    elif comma is not None:
        numeral = Numeral(comma, comma, ",")
    else:
        return None
    return numeral if math.isfinite(numeral.with_point) and math.isfinite(numeral.with_comma) else None
