"""The cells of a workbook that hold an error, or a formula that was never calculated.

Calamine gives both as empty cells, so they are looked up in the XML of the workbook.
"""

from __future__ import annotations

import io
import itertools
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

UNCALCULATED = "#UNCALCULATED!"
"""The text that stands for a formula whose value was not saved."""

_ERROR = re.compile(r"#[^\sa-z]+[!?]|#(\w/\w|NV|GETTING_DATA)|Err:\d+")
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"

Errors = dict[tuple[int, int], str]
"""The text of each such cell, by its row and column, which are counted from 0."""


def is_error(cell: str | float) -> bool:
    """Whether this is a spreadsheet's error value, such as #DIV/0!, in any language."""
    return isinstance(cell, str) and _ERROR.fullmatch(cell) is not None


def error_cells(content: bytes, sheet: str) -> Errors | None:
    """None for the binary formats xls and xlsb, in which they cannot be told from empty cells."""
    if not content.startswith(b"PK"):
        return None
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        if "content.xml" in parts:
            return dict(_in_ods(archive.read(parts["content.xml"]), sheet))
        if "xl/workbook.xml" not in parts:
            return None
        book = ElementTree.fromstring(archive.read(parts["xl/workbook.xml"]))
        links = ElementTree.fromstring(archive.read(parts["xl/_rels/workbook.xml.rels"]))
        entry = {item.get("name"): item for item in book.iterfind(".//{*}sheet")}[sheet]
        link = next(value for key, value in entry.items() if key.endswith("}id"))
        target = {item.get("Id"): item.get("Target", "") for item in links}[link]
        xml = archive.read(parts["xl/" + target.lower().removeprefix("/").removeprefix("xl/")])
    stale = any(item.get("fullCalcOnLoad") in ("1", "true") for item in book.iterfind("{*}calcPr"))
    return _in_xlsx(xml, stale) if re.search(rb"""[<:]f[ />]|t=["']e["']""", xml) else {}


def _in_xlsx(xml: bytes, stale: bool) -> Errors:
    """A program that cannot calculate saves no value for a formula, or else 0 and a request to calculate on loading."""
    from openpyxl.utils.cell import coordinate_to_tuple

    errors: Errors = {}
    zeros: Errors = {}
    row = 0
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if not element.tag.endswith("}row"):
            continue
        row, column = int(element.get("r", row + 1)), 0
        for cell in element.iterfind("{*}c"):
            column = coordinate_to_tuple(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
            place, value = (row - 1, column - 1), cell.findtext("{*}v")
            if cell.get("t") == "e":
                errors[place] = value or "#N/A"
            elif cell.find("{*}f") is None:
                continue
            elif value is None or (value == "" and cell.get("t") != "str"):
                errors[place] = UNCALCULATED
            elif value == "0":
                zeros[place] = UNCALCULATED
            else:
                stale = False
        element.clear()
    return errors | zeros if stale else errors


def _in_ods(xml: bytes, sheet: str) -> Iterator[tuple[tuple[int, int], str]]:
    if b":formula=" not in xml and b'"error"' not in xml:
        return
    tables = {table.get(f"{_TABLE}name"): table for table in ElementTree.fromstring(xml).iter(f"{_TABLE}table")}
    for rows, line in _repeated(tables[sheet].iter(f"{_TABLE}table-row"), "rows"):
        for columns, cell in _repeated(iter(line), "columns"):
            is_formula, shown = f"{_TABLE}formula" in cell.attrib, "".join(cell.itertext()).strip()
            if cell.get(f"{_CALC}value-type") == "error" or (is_formula and is_error(shown)):
                yield from ((place, shown or "#N/A") for place in itertools.product(rows, columns))
            elif is_formula and not len(cell) and f"{_OFFICE}value-type" not in cell.attrib:
                yield from ((place, UNCALCULATED) for place in itertools.product(rows, columns))


def _repeated(elements: Iterator[ElementTree.Element], kind: str) -> Iterator[tuple[range, ElementTree.Element]]:
    """Each element with the rows or columns that it stands for."""
    places = range(0)
    for element in elements:
        places = range(places.stop, places.stop + int(element.get(f"{_TABLE}number-{kind}-repeated", 1)))
        yield places, element
