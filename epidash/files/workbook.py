"""The sheets of an xlsx workbook as tab-separated text, a line to a row, so that one table reader serves."""

import io
import warnings
from collections.abc import Iterable
from typing import Any

from epidash.errors import InputError
from epidash.files.source import MAX_UNPACKED_BYTES, blaming_damage
from epidash.files.text import normalised

MAX_ROWS = 1_048_576  # Excel's own limit
MAX_CELLS = 50_000_000


def sheets(data: bytes) -> dict[str, str]:
    """The text of each visible sheet that is not empty. Formulas give their saved values."""
    import openpyxl

    with blaming_damage("xlsx"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions that it skips
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        texts, cells, characters = {}, 0, 0
        for sheet in (sheet for sheet in book.worksheets if sheet.sheet_state == "visible"):
            sheet.reset_dimensions()  # the declared size is often wrong
            lines = []
            for row in sheet.iter_rows():
                lines.append(_line(row))
                cells, characters = cells + len(row), characters + len(lines[-1])
                if len(lines) > MAX_ROWS or cells > MAX_CELLS or characters > MAX_UNPACKED_BYTES:
                    raise InputError("The workbook is too large. Save the sheet that you need as CSV.")
            if any(lines):
                texts[sheet.title] = normalised("\n".join(lines))
    if not texts:
        raise InputError("The workbook is empty.")
    return texts


def _line(row: Iterable[Any]) -> str:
    return "\t".join(map(_shown, row)).rstrip("\t")


def _shown(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        value = int(value)
    if type(value) is int and set(cell.number_format) == {"0"}:
        return str(value).zfill(len(cell.number_format))  # a 7 that the sheet shows as 007
    text = " ".join(str(value).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
