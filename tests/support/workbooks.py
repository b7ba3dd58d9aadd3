"""Small workbooks, written as a spreadsheet program would, and damaged on purpose."""

import zipfile

import openpyxl


def write_workbook(path, sheets, merged=(), hidden=(), epoch=None):
    """`sheets` maps titles to rows. A cell may be a value with its number format. `merged` is for the first sheet."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    book.epoch = epoch or book.epoch
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for line, row in enumerate(rows, start=1):
            for column, value in enumerate(row, start=1):
                if isinstance(value, tuple):
                    sheet.cell(line, column, value[0]).number_format = value[1]
                elif value not in (None, ""):
                    sheet.cell(line, column, value)
    for cells in merged:
        book.worksheets[0].merge_cells(cells)
    book.save(path)
    return path


def rewrite_part(path, name, change):
    """`change` takes the part's bytes, and returns others, or None to remove it."""
    with zipfile.ZipFile(path) as archive:
        parts = {part: archive.read(part) for part in archive.namelist()}
    parts[name] = change(parts[name])
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for part, data in parts.items():
            if data is not None:
                archive.writestr(part, data)
