"""Find the calls in a timetable file: CSV or a workbook, with a row for each call or as a grid."""

from __future__ import annotations

import re
from pathlib import Path

from dispatch_core.errors import InputError
from dispatch_core.formats.table import NoHeaderError, read_raw_rows, read_table, rows_under_header
from dispatch_core.formats.text import read_bytes
from dispatch_core.formats.timetable_columns import HEADERS, REQUIRED, Listing
from dispatch_core.formats.timetable_grid import read_grid
from dispatch_core.formats.workbook import Sheet, is_workbook
from dispatch_core.railway.network import Network

_NO_GRID = "nor is it a grid, with the trains in a row above the network's stations"
_TIME = re.compile(r"\d\d?[:./]\d\d|\d{4}")


def read_listing(path: Path, network: Network) -> Listing:
    words = [*network.stations, *network.classes, *(t.name for s in network.stations.values() for t in s.tracks)]
    listing = Listing(path)
    if is_workbook(read_bytes(path)):
        _read_sheets(listing, read_raw_rows(path), network)
        return listing
    try:
        listing.tables.append(read_table(path, REQUIRED, HEADERS, words))
    except NoHeaderError as error:
        (sheet,) = read_raw_rows(path, words)
        if not read_grid(listing, sheet, network):
            raise InputError(f"{error}; {_NO_GRID}") from None
        if sheet.assumed and not all(cells.get("train", "").isascii() for rows in listing.tables for _, cells in rows):
            listing.warnings.append(sheet.assumed)
        return listing
    for line, cells in listing.tables[0][-1:]:
        if re.search(r"\n.*\d:\d\d", cells.get("note", "")):
            text = "the note that ends here holds lines with times; is a quotation mark left open?"
            listing.warnings.append(listing.located(line, text))
    return listing


def _read_sheets(listing: Listing, sheets: list[Sheet], network: Network) -> None:
    """A cover or a key is passed over. A sheet of times at stations is not: its trains would be missing."""
    is_found = False
    for sheet in (sheet for sheet in sheets if sheet.rows):
        where = f"{listing.path}, sheet {sheet.name}"
        if sheet.hidden:
            listing.warnings.append(f"{where} is hidden, and is not read")
            continue
        try:
            rows = rows_under_header(f"{where}, row", sheet.rows, REQUIRED, HEADERS)
            listing.tables.append([listing.row(sheet.place(line), cells) for line, cells in rows])
        except NoHeaderError as error:
            if not _has_times_at_stations(sheet, network):
                listing.warnings.append(f"{where} holds no timetable, and is not read")
                continue
            if not read_grid(listing, sheet, network):
                raise InputError(f"{where}: {error}; {_NO_GRID}") from None
        is_found = True
    if not is_found:
        raise InputError(
            f"{listing.path}: no sheet has a header row with the columns {', '.join(REQUIRED)}; {_NO_GRID}"
        )


def _has_times_at_stations(sheet: Sheet, network: Network) -> bool:
    names = tuple(name.casefold() for name in network.stations)
    timed = (cells for _, cells in sheet.rows if any(map(_TIME.match, cells)))
    return sum(any(cell.casefold().startswith(names) for cell in cells) for cells in timed) > 1
