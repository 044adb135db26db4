"""A scan of a workbook's XML before calamine reads it.

Calamine lays a sheet out in full, so one far cell or one much-repeated cell in a tiny file could exhaust
memory. It also gives error cells and formulas without a saved result as empty, which would count as 0.

Some programs that write a formula store 0 in place of its result, and ask for the workbook to be calculated
on opening. That 0 is no result. Where the signs of it are only partly there, it is doubtful.
"""

import re
from collections.abc import Mapping
from xml.parsers import expat

from attrs import define, field

from cakecut.tables import limits
from cakecut.tables.cells import UNSAVED

_REFERENCE = re.compile(r"([A-Za-z]+)(\d+)")
_ODS_CELLS = ("table-cell", "covered-table-cell")


@define
class SheetScan:
    """What a scan has found in one sheet. It raises InputError as soon as the cells pass a size limit."""

    source: str
    #: Text to put in the cells that calamine would leave empty, by row and column.
    faults: dict[tuple[int, int], str] = field(factory=dict)
    #: The first cell of each merged range.
    merged: list[tuple[int, int]] = field(factory=list)
    #: The formulas whose result may be a placeholder.
    doubtful: list[tuple[int, int]] = field(factory=list)
    hidden: bool = False
    row: int = -1
    column: int = -1
    height: int = 0
    width: int = 0
    characters: int = 0

    def extend_to(self, rows: int, columns: int) -> None:
        if rows > self.height or columns > self.width:
            self.height, self.width = max(rows, self.height), max(columns, self.width)
            limits.require_shape(self.source, self.height, self.width)

    def add_characters(self, characters: int) -> None:
        self.characters += characters
        limits.require_bytes(self.source, self.characters, "the text of its cells")


def scan_xlsx(sheet: bytes, shared_strings: bytes, source: str, *, is_stale: bool) -> SheetScan:
    """`is_stale` says that the workbook asks to be calculated on opening."""
    scan, has_results = SheetScan(source), False
    lengths = [len(entry) for entry in re.split(rb"<(?:\w+:)?si\b", shared_strings)[1:]]
    columns: dict[str, int] = {}
    kind, text, formula = "", "", False

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal kind, text, formula, is_stale
        tag = tag if len(tag) == 1 else _local(tag)
        if tag == "c":
            kind, formula = attributes.get("t", ""), False
            if reference := attributes.get("r"):
                letters = reference.rstrip("0123456789")
                if letters not in columns:
                    columns[letters] = _column(letters)
                scan.row, scan.column = int(reference[len(letters) :]) - 1, columns[letters]
            else:
                scan.column += 1
        elif tag == "f":
            formula = True
        elif tag == "row":
            scan.row, scan.column = int(attributes.get("r", scan.row + 2)) - 1, -1
        elif tag == "mergeCell" and (corner := _REFERENCE.match(attributes.get("ref", ""))):
            scan.merged.append((int(corner[2]) - 1, _column(corner[1])))
        elif tag == "sheetCalcPr":
            is_stale |= attributes.get("fullCalcOnLoad") in ("1", "true")
        if tag in ("row", "col") and attributes.get("hidden") in ("1", "true"):
            scan.hidden = True
        if tag in ("c", "v"):
            text = ""

    def characters(data: str) -> None:
        nonlocal text
        text = data.strip() or text

    def end(tag: str) -> None:
        nonlocal text, has_results
        if tag == "f" or tag.endswith(":f"):
            text = ""
        elif (tag == "c" or tag.endswith(":c")) and (text or formula or kind not in ("", "n")):
            scan.extend_to(scan.row + 1, scan.column + 1)
            if kind == "s" and text:
                scan.add_characters(lengths[int(text)])
            elif kind == "e":
                scan.faults[scan.row, scan.column] = text or "#N/A"
            elif formula and not text and kind != "str":
                scan.faults[scan.row, scan.column] = UNSAVED
            elif formula and text in ("0", "0.0") and kind in ("", "n"):
                scan.doubtful.append((scan.row, scan.column))
            elif formula:
                has_results = True

    parser = _parser()
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = characters
    parser.Parse(sheet, True)
    if is_stale and not has_results:
        scan.faults |= dict.fromkeys(scan.doubtful, UNSAVED)
    if is_stale != has_results:
        scan.doubtful.clear()
    return scan


def scan_ods(content: bytes, source: str) -> dict[str, SheetScan]:
    """Each sheet's scan. Calamine lays out all of an ods file's sheets, so their cells count together."""
    scans: dict[str, SheetScan] = {}
    scan = SheetScan(source)
    rows = columns = 1
    cell: Mapping[str, str] | None = None
    text = ""

    def start(tag: str, raw: dict[str, str]) -> None:
        nonlocal scan, rows, columns, cell, text
        tag, attributes = _local(tag), {_local(key): value for key, value in raw.items()}
        if tag == "table":
            scan = scans[attributes.get("name", "")] = SheetScan(source, row=0, characters=scan.characters)
        elif tag == "table-row":
            rows, scan.column = max(int(attributes.get("number-rows-repeated", 1)), 1), 0
        elif tag in _ODS_CELLS:
            columns, cell, text = max(int(attributes.get("number-columns-repeated", 1)), 1), attributes, ""
            scan.add_characters(
                len(attributes.get("string-value", "") + attributes.get("formula", "")) * rows * columns
            )
        elif tag == "s":
            scan.add_characters(abs(int(attributes.get("c", 1))) * rows * columns)
        if attributes.get("visibility") in ("collapse", "filter"):
            scan.hidden = True

    def characters(data: str) -> None:
        nonlocal text
        if cell is not None:
            text = data.strip() or text
            scan.add_characters(len(data) * rows * columns)

    def end(tag: str) -> None:
        nonlocal cell
        tag = _local(tag)
        if tag == "table-row":
            scan.row += rows
        elif tag == "table":
            cells = sum(sheet.height * sheet.width for sheet in scans.values())
            if cells > limits.MAX_CELLS:
                limits.require_shape(source, cells // scan.width + 1, scan.width)
        elif tag in _ODS_CELLS and cell is not None:
            if text or any("value" in key or key == "formula" for key in cell):
                scan.extend_to(scan.row + rows, scan.column + columns)
            if cell.get("value-type") == "error" or (
                "formula" in cell and "value-type" not in cell and not text
            ):
                scan.faults[scan.row, scan.column] = text or UNSAVED
            if {cell.get("number-rows-spanned", "1"), cell.get("number-columns-spanned", "1")} != {"1"}:
                scan.merged.append((scan.row, scan.column))
            scan.column, cell = scan.column + columns, None

    parser = _parser()
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = characters
    parser.Parse(content, True)
    return scans


def elements(xml: bytes, name: str) -> list[dict[str, str]]:
    """The attributes of each element of this name, namespaces aside."""
    found = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if _local(tag) == name:
            found.append({_local(key): value for key, value in attributes.items()})

    parser = _parser()
    parser.StartElementHandler = start
    parser.Parse(xml, True)
    return found


def _parser() -> expat.XMLParserType:
    def refuse(*_: object) -> None:
        raise ValueError("it declares XML entities")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.EntityDeclHandler = refuse
    return parser


def _local(name: str) -> str:
    return name.rpartition(":")[2]


def _column(letters: str) -> int:
    number = 0
    for char in letters.upper()[:8]:
        number = 26 * number + ord(char) - ord("A") + 1
    return number - 1
