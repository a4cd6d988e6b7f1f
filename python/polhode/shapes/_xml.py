"""XML as plain elements that know their line. Entities are refused, never expanded."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

from ..base._errors import InputError
from ..base._paths import line_error
from ..base._text import DESCRIPTION_LIMIT, read_text

# ROS takes much that XML forbids: anything in a comment, a declaration that is not first, a bare
# ampersand, an unknown entity, a control character, and loosely written attributes. Each of the
# first three runs to the end if it is not closed, so the search is linear.
_STRAY = r"&(?!(?:#\d+|#x[\da-fA-F]+|amp|lt|gt|quot|apos);)|[\x01-\x08\x0b\x0c\x0e-\x1f]"
_LOOSE = re.compile(
    r"<!--.*?(?:(-->)|\Z)|<\?.*?(?:(\?>)|\Z)|<!\[CDATA\[.*?(?:(\]\]>)|\Z)|" + _STRAY, re.DOTALL
)
_TAG = re.compile(r"""<[\w:.-]++(?:\s*+[\w:.-]++\s*+=\s*+(?:"[^"\n]*+"|'[^'\n]*+'))++""")
_VALUE = re.compile(r"""'[^']*'|"[^"]*\"""")


class Element(NamedTuple):
    """An element with its attributes and children; its text is not kept."""

    tag: str
    attributes: dict[str, str]
    children: list[Element]
    path: Path
    line: int

    def error(self, cause: str) -> InputError:
        """An error that names the file and this element's line."""
        return line_error(self.path, self.line, cause)

    def all(self, tag: str) -> list[Element]:
        """The children with a tag."""
        return [child for child in self.children if child.tag == tag]

    def optional(self, tag: str) -> Element | None:
        """The child with a tag, of which there must not be two."""
        found = self.all(tag)
        if len(found) > 1:
            raise found[1].error(f"<{self.tag}> has a second <{tag}>; keep one")
        return found[0] if found else None

    def child(self, tag: str) -> Element:
        """The one child with a tag."""
        found = self.optional(tag)
        if found is None:
            raise self.error(f"<{self.tag}> has no <{tag}>")
        return found

    def attribute(self, name: str) -> str:
        """An attribute that must be there, without outer spaces."""
        if name not in self.attributes:
            raise self.error(f"<{self.tag}> has no attribute {name}")
        return self.attributes[name].strip()


def _tightened(loose: re.Match[str]) -> str:
    """What a strict parser takes in its place, on as many lines. No text is needed."""
    if loose[0] == "&":
        return "&amp;"
    if len(loose[0]) == 1:
        return " "
    return "\n" * loose[0].count("\n") if loose.lastindex else loose[0]


def _with_strict_attributes(tag: re.Match[str]) -> str:
    return _VALUE.sub(lambda value: value[0].replace("<", "&lt;") + " ", tag[0])


def read_xml(path: Path) -> Element:
    """The root element."""
    text = _LOOSE.sub(_tightened, read_text(path, DESCRIPTION_LIMIT))
    text = _TAG.sub(_with_strict_attributes, text)
    parser, open_elements = expat.ParserCreate(), [Element("", {}, [], path, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag, attributes, [], path, parser.CurrentLineNumber)
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def doctype(name: str, system_id: str | None, public_id: str | None, subset: int) -> None:
        if system_id or subset:
            cause = "a DOCTYPE may define entities, which are not expanded; write their values out"
            raise line_error(path, parser.CurrentLineNumber, cause)

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: open_elements.pop()
    parser.StartDoctypeDeclHandler = doctype
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        rest = text.encode()[parser.ErrorByteIndex :]
        if len(open_elements) == 1 and open_elements[0].children and not re.search(rb"<\w", rest):
            return open_elements[0].children[0]  # Words after the root element hold nothing.
        cause = f"this is not valid XML: {expat.ErrorString(error.code)}"
        raise line_error(path, error.lineno, cause) from None
    return open_elements[0].children[0]
