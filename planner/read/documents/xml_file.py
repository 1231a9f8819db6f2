"""XML with entities off, as elements that know their line. Namespaces are dropped: each exporter has its own."""

import codecs
import contextlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from planner import limits
from planner.errors import InputError
from planner.read.documents.node import Node, decoded, too_deep
from planner.read.files import read_bytes
from planner.read.text import decode

_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,100}?encoding\s*=\s*[\"']([\w.:-]{1,40})[\"']")
# Terrain models and timetables can be most of a file, and say nothing about the line.
_NOT_KEPT = frozenset({"Surfaces", "CrossSects", "timetable", "infrastructureVisualizations"})


@dataclass(eq=False)
class Element:
    name: str
    attributes: dict[str, str]
    file: str
    line: int
    children: list["Element"] = field(default_factory=list)
    chunks: list[str] = field(default_factory=list)

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.line}, {self.name}"

    def refuse(self, message: str) -> NoReturn:
        raise InputError(f"{self.place}: {message}")

    def each(self, *names: str) -> Iterator["Element"]:
        """The elements at the end of a chain of names."""
        for child in self.children:
            if child.name == names[0]:
                yield from child.each(*names[1:]) if names[1:] else [child]

    def first(self, *names: str) -> "Element | None":
        return next(self.each(*names), None)

    def only(self, *names: str) -> "Element":
        return self.first(*names) or self.refuse(f"it has no {'/'.join(names)}. Add it, or export the file again.")

    def text(self, attribute: str) -> str:
        return decoded(self.attributes[attribute], self.place) if attribute in self.attributes else ""

    def number(self, attribute: str) -> float:
        if not self.text(attribute):
            self.refuse(f"{attribute} is missing. Add it, or export the file again.")
        return Node(self.text(attribute), f"{self.place} {attribute}").number()

    def optional(self, attribute: str) -> float | None:
        return self.number(attribute) if self.text(attribute) else None

    def numbers(self) -> list[float]:
        """The numbers between the element's tags."""
        return [Node(word, self.place).number() for word in "".join(self.chunks).split()]


def read_xml(path: Path) -> Element:
    text = _decoded(path)
    body = text.lstrip()
    tree = _Tree(str(path), blank_lines=text[: len(text) - len(body)].count("\n"))
    parser: Any = DefusedXMLParser(target=tree, forbid_dtd=True)
    tree.expat = parser.parser
    try:
        parser.feed(body)
        parser.close()
    except DefusedXmlException:
        raise InputError(
            f"{path}: it has a DOCTYPE, which could define entities, and those are not read. Remove the DOCTYPE."
        ) from None
    except ParseError as error:
        raise InputError(
            f"{path}, line {error.position[0] + tree.blank_lines}: this is not valid XML ({ErrorString(error.code)}). "
            "Correct it, or export the file again."
        ) from None
    return tree.open[0].children[0]


def _decoded(path: Path) -> str:
    """Decoded here because expat knows no multi-byte code page, such as GBK or EUC-KR."""
    content = read_bytes(path)
    declared = _DECLARED.match(content[:1000])
    if declared:
        # An editor that saves in another encoding leaves the declaration as it was, so it can be wrong.
        with contextlib.suppress(LookupError, InputError):
            encoding = codecs.lookup(declared[1].decode()).name
            if not encoding.startswith(("utf", "punycode", "idna")) and "escape" not in encoding:
                return decode(content, path, encoding).text
    return decode(content, path).text


class _Tree:
    """The parser's target."""

    def __init__(self, file: str, blank_lines: int) -> None:
        self.file = file
        self.blank_lines = blank_lines
        self.expat: Any = None
        self.open = [Element("", {}, file, 0)]
        self.skipped_depth = 0
        self.kept = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        name, line = tag.rpartition("}")[2], self.expat.CurrentLineNumber + self.blank_lines
        if len(self.open) + self.skipped_depth > limits.NESTING_DEPTH:
            raise too_deep(f"{self.file}, line {line}")
        if self.skipped_depth or (name in _NOT_KEPT and len(self.open) > 1):
            self.skipped_depth += 1
            return
        self.kept += 1
        if self.kept > limits.XML_ELEMENTS:
            raise InputError(
                f"{self.file}: it has over {limits.XML_ELEMENTS:,} elements. Export only the line you plan."
            )
        element = Element(name, attributes, self.file, line)
        self.open[-1].children.append(element)
        self.open.append(element)

    def end(self, _tag: str) -> None:
        if self.skipped_depth:
            self.skipped_depth -= 1
        else:
            self.open.pop()

    def data(self, text: str) -> None:
        if not self.skipped_depth and not self.open[-1].children:
            self.open[-1].chunks.append(text)
