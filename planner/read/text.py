"""The one place that turns a file's bytes into text, and text into TOML."""

import codecs
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from planner import limits
from planner.errors import InputError
from planner.read.code_pages import plausible_code_pages
from planner.read.files import read_bytes
from planner.study.spec import FORMAT

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Text copied from a web page or typed with an Asian keyboard has these between its keys and values.
_ODD_SPACE = "[\u00a0\u3000]"
_STRING_OR_COMMENT = r'''"""(?s:.*?)(?:"""|\Z)|'{3}(?s:.*?)(?:'{3}|\Z)|"(?:[^"\\\n]|\\.)*+"?|'[^'\n]*'?|#.*'''
UNDECODED = "\ufdd0"  # a code point that no text uses
_SAVE_AS_UTF8 = "Save the file as UTF-8"
_PATH_REMEDY = "In a Windows path, write / for each \\, or put the path in 'single quotes'."


@dataclass(frozen=True)
class Decoded:
    text: str
    inferred_code_page: str | None = None
    fault: str = ""  # why some of the text is UNDECODED; to be raised where that text is needed


def read_text(path: Path, encoding: str | None = None) -> str:
    """The file's text, with no byte-order mark and with every line ended by a line feed."""
    decoded = decode(read_bytes(path), path, encoding)
    if decoded.fault:
        raise InputError(decoded.fault)
    return decoded.text


def decode(content: bytes, path: Path, encoding: str | None = None, other_remedy: str = "") -> Decoded:
    """A mark in the file outranks `encoding`. With neither, a legacy code page is taken only if one alone fits."""
    known = next((name for mark, name in _MARKS if content.startswith(mark)), encoding) or _unmarked_utf16(content)
    inferred, fault = None, ""
    try:
        text = content.decode(known or "utf-8")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        if known:
            raise InputError(f"{path}, line {line}: this is not valid {known} text. {_SAVE_AS_UTF8}.") from None
        _refuse_binary(b"\0" in content, path)
        pages = plausible_code_pages(content)
        if len(pages) == 1:
            inferred, text = pages[0], content.decode(pages[0])
        else:
            doubt = f"it could be {' or '.join(pages)}" if pages else "its code page cannot be told"
            fault = f"{path}, line {line}: the text is not UTF-8, and {doubt}. {_SAVE_AS_UTF8}{other_remedy}."
            text = content.decode("utf-8-sig", "replace").replace("\ufffd", UNDECODED)
    except (LookupError, ValueError):
        raise InputError(
            f'{path}: "{encoding}" is not a known encoding. Use one such as "utf-8", "cp949", "gbk" or "cp1252".'
        ) from None
    _refuse_binary("\0" in text, path)
    # Old DOS programs end a file with Ctrl-Z.
    return Decoded(text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n"), inferred, fault)


def _unmarked_utf16(content: bytes) -> str | None:
    even, odd = content[0:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) <= len(content[:2000]) / 8 or min(even, odd) > max(even, odd) / 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _refuse_binary(has_nul: bool, path: Path) -> None:
    if has_nul:
        raise InputError(f"{path}: this is not a text file. Check that it is the right file, and export it as text.")


def read_toml(path: Path) -> dict[str, Any]:
    decoded = decode(read_bytes(path), path)
    try:
        raw = _parse_toml(decoded.text, path)
    except InputError as error:
        raise InputError(decoded.fault or str(error)) from None
    # The code page does not matter where only comments depend on it.
    if decoded.fault and ascii(UNDECODED)[1:-1] in ascii(raw):
        raise InputError(decoded.fault)
    return raw


def _parse_toml(text: str, path: Path) -> dict[str, Any]:
    too_deep = InputError(f"{path}: values are nested over {limits.NESTING_DEPTH} deep. Check that this is a study.")
    # The parser takes quadratic time over a long dotted key, so that is refused before it starts.
    if re.search(rf"(?m)^[ \t\[]*+(?:[\w\"' -]++\.){{{limits.NESTING_DEPTH}}}", text):
        raise too_deep
    if re.search(_ODD_SPACE, text):
        text = re.sub(f"({_STRING_OR_COMMENT})|{_ODD_SPACE}", lambda found: found[1] or " ", text)
    try:
        raw = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise InputError(_syntax_fault(str(error), text, path)) from None
    pending: list[tuple[tuple[str, ...], object]] = [((), raw)]
    while pending:
        keys, value = pending.pop()
        if len(keys) > limits.NESTING_DEPTH:
            raise too_deep
        if isinstance(value, dict | list):
            items = value.items() if isinstance(value, dict) else enumerate(value, 1)
            pending.extend(((*keys, str(key)), item) for key, item in items)
        elif isinstance(value, str) and re.search(r"[\t\n\r\f\x08][^\t\n\r\f\x08]*\.[A-Za-z]{3,7}\Z", value):
            # "tables\new.csv" is valid TOML, but holds a line feed.
            raise InputError(
                f"{path}, {'.'.join(keys)}: a backslash in {value!r} was read as an escape. {_PATH_REMEDY}"
            )
    return raw


_SYNTAX_REMEDIES = (
    (r'"[^"]*\\', _PATH_REMEDY),
    (r"[“”‘’„]", 'Use straight quotes ("), not those of a word processor.'),
    (r"[\u200b\ufeff]", "The line holds an invisible character. Retype it."),
    (r"[−–]\d", "Type the minus sign as a plain hyphen."),
    (r"=\s*-?\d+[, ']\d", "Write numbers with a decimal point and no thousands separator, such as 1234.5."),
    (r"=\s*-?(\.\d|0\d|\d+\.(?!\d))", "Write numbers with no leading zero, and a digit on each side of the point."),
    (r"=\s*-?[\d.]+ *[A-Za-z%‰+]", "Give the number alone, in the unit that the key names."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*(?!true|false)[^\W\d]", 'Put text in "quotes".'),
    (r"^\s*[\w.]+\s*:", "Write key = value."),
    (r"^\s*(;|//)", "Start a comment with #."),
)


def _syntax_fault(message: str, text: str, path: Path) -> str:
    found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", message, re.DOTALL)
    if not found:
        return f"{path}: this is not valid TOML ({message[:100]}). Check that each quote and bracket is closed."
    line = text.split("\n")[int(found[2]) - 1][:500]
    remedy = "Write key = value, close each quote and bracket, and put a comma after each row of a list."
    if re.search("overwrite|twice|Duplicate|redefine", found[1]):
        remedy = "Give each key and each [table] once."
    else:
        remedy = next((advice for pattern, advice in _SYNTAX_REMEDIES if re.search(pattern, line)), remedy)
    return f"{path}, line {found[2]}: `{line.strip()[:80]}` is not valid TOML ({found[1]}). {remedy}"


def check_format(raw: dict[str, Any], path: Path) -> dict[str, Any]:
    """`raw` without its `format` key, once that is known to be one this version reads."""
    version = raw.get("format", 1)
    if type(version) is not int or version < 1:
        raise InputError(f"{path}, format: {version!r} is not a whole number from 1 up. Write format = {FORMAT}.")
    if version > FORMAT:
        raise InputError(
            f"{path}, format: {version} is newer than format {FORMAT}, which this version reads. Upgrade block-planner."
        )
    return {key: value for key, value in raw.items() if key != "format"}
