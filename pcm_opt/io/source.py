"""One input file, whatever its format, and the choice among the tables that it holds."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from pcm_opt.arguments import whole
from pcm_opt.errors import InputError
from pcm_opt.io.decoding import decode
from pcm_opt.io.delimited import text_sheet
from pcm_opt.io.documents import json_sheet, parse_json
from pcm_opt.io.files import read_bytes
from pcm_opt.io.sheet import Sheet
from pcm_opt.io.workbook import workbook_sheets
from pcm_opt.notation import label_key, listing
from pcm_opt.origin import Origin

T = TypeVar("T")
_FENCE = re.compile(r"^```\w* *(?=\r?$)", re.MULTILINE)
_JSON_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*[\[{])')


@dataclass(frozen=True)
class Found(Generic[T]):
    """A table, read only when it is chosen: one that is broken stops nobody from reading another."""

    where: str
    read: Callable[[list[str]], T]  # it adds its notices to the list


@dataclass
class Source:
    """`document` is the content of a JSON file, and else None."""

    path: Path | None
    notices: list[str]
    _sheets: list[Sheet]
    document: Any = None

    @property
    def sheets(self) -> list[Sheet]:
        return self._sheets if self.document is None else [json_sheet(self.document)]

    def chosen(self, tables: Sequence[Found[T]], grid: int | None) -> T:
        number = 1 if grid is None else whole("grid", grid, 1)
        if number > len(tables):
            raise InputError(
                f"There is no grid {number}: the last is grid {len(tables)}, at {tables[-1].where}."
            )
        table = tables[number - 1]
        if len(tables) > 1:
            self.notices.append(
                f"Read grid {number} of {len(tables)}: {table.where}. List them with --list or list_grids, "
                "and choose with grid."
            )
        elif len(self._sheets) > 1:
            self.notices.append(f"Read {table.where}.")
        return table.read(self.notices)

    @property
    def origin(self) -> Origin:
        return Origin(self.path, tuple(self.notices))


def _only(sheets: list[Sheet], choice: str | int) -> list[Sheet]:
    """A sheet by its name, or else by its number from 1."""
    named = [sheet for sheet in sheets if label_key(sheet.name) == label_key(str(choice))]
    if found := named or [sheet for number, sheet in enumerate(sheets, 1) if str(number) == str(choice)]:
        return found[:1]
    raise InputError(
        f"There is no sheet {choice!r}. The sheets are {listing(sheet.name for sheet in sheets)}."
    )


def open_source(file: Any, sheet: str | int | None, encoding: str | None) -> Source:
    """The format is told by the content, since names mislead and standard input has none."""
    data, path = read_bytes(file)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            "The file is an old .xls workbook, or has a password. Save it as plain xlsx or as CSV."
        )
    if data.startswith(b"PK\x03\x04"):
        sheets = workbook_sheets(data)
        return Source(path, [], sheets if sheet is None else _only(sheets, sheet))
    if sheet is not None:
        raise InputError("Only an xlsx workbook has sheets. Choose among the tables of this file with grid.")
    text, notices = decode(data, encoding)
    text = _FENCE.sub("", text) if "```" in text[:1000] else text
    if not text.strip():
        raise InputError("The file is empty.")
    if _JSON_START.match(text):
        return Source(path, notices, [], parse_json(text))
    return Source(path, notices, [text_sheet(text)])
