"""Streaming the XML parts of a workbook, within bounds on their size and depth, and with no entities."""

import re
from dataclasses import dataclass
from typing import IO
from xml.parsers import expat

from app.formats.reading.tables.files.sheets import text_cell

CHUNK_BYTES = 2**20
MOST_DEPTH = 64
# Expat holds a tag whole, and older versions scan it again with each chunk.
MOST_CHUNKS_WITHOUT_A_TAG = 2

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")


class BadPartError(Exception):
    """A workbook cannot be read. The text says why: "it is damaged"."""


@dataclass
class Budget:
    """How many more elements a workbook may have."""

    elements: int


class PartReader:
    """Subclasses get each element by its name without a prefix, which suits both dialects of the format."""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """An element opens."""

    def end(self, tag: str) -> None:
        """An element closes."""

    def text(self, text: str) -> None:
        """A piece of text comes."""

    def parse(self, stream: IO[bytes], budget: Budget) -> None:
        depth = 0

        def start(tag: str, attributes: dict[str, str]) -> None:
            nonlocal depth
            depth += 1
            budget.elements -= 1
            if depth > MOST_DEPTH or budget.elements < 0:
                raise BadPartError("its XML has too many elements, or is nested too deeply")
            self.start(tag.rpartition(":")[2], attributes)

        def end(tag: str) -> None:
            nonlocal depth
            depth -= 1
            self.end(tag.rpartition(":")[2])

        def refuse_doctype(*_: object) -> None:
            raise BadPartError("its XML declares a document type, which a workbook never does")

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = refuse_doctype
        parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, self.text
        idle = 0
        try:
            while chunk := stream.read(CHUNK_BYTES):
                before = budget.elements
                parser.Parse(chunk)
                idle = idle + 1 if budget.elements == before else 0
                if idle > MOST_CHUNKS_WITHOUT_A_TAG:
                    raise BadPartError("its XML has an element of several megabytes")
            parser.Parse(b"", True)
        except (expat.ExpatError, LookupError):  # the second is an unknown encoding, or a string that is not there
            raise BadPartError("its XML is damaged") from None


class TextReader(PartReader):
    """Gathers a value, or a string in one run or several, without the phonetic guide that it may have."""

    def __init__(self) -> None:
        self._pieces: list[str] = []
        self._gathering = self._phonetic = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._gathering = tag in ("v", "t") and not self._phonetic
        self._phonetic |= tag == "rPh"

    def end(self, tag: str) -> None:
        self._gathering = False
        self._phonetic &= tag != "rPh"

    def text(self, text: str) -> None:
        if self._gathering:
            self._pieces.append(text)

    def take_text(self) -> str:
        text = "".join(self._pieces)
        self._pieces.clear()
        if "_x" in text:
            # A character past U+FFFF is escaped as two halves, which UTF-16 joins.
            text = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
            text = text.encode("utf-16", "surrogatepass").decode("utf-16", "surrogatepass")
        return text_cell(text)
