"""Workbooks to start from: a blank one to fill in, and a made-up example."""

import io
from pathlib import Path

EXAMPLE = Path(__file__).parent / "templates" / "example.xlsx"
#: Each sheet's headings, with the hint that shows over the first.
SHEETS = {
    "Catch": (
        ["year", "catch (t)"],
        "Needed. A row for every year since fishing began, with 0 for none. Change (t) to your "
        "unit. For several fleets, add a column headed fleet.",
    ),
    "Lengths": (
        ["year", "length (cm)", "count"],
        "Optional. A row for each year and length class of the catch, by its lower edge. Or leave "
        "count blank, and give a row for each fish.",
    ),
    "Ages": (["year", "age", "count"], "Optional. A row for each year and age of the catch."),
    "Index": (
        ["year", "index", "cv"],
        "Optional. A survey or a catch rate. Write a CV of 20% as 0.2, or leave it blank.",
    ),
    "Life history": (
        ["trait", "value", "SE"],
        "Give what you know, and leave the rest blank. One of natural_mortality, tmax and k is "
        "needed, and with lengths linf or lmax too. SE is the standard error, and is optional.",
    ),
}
TRAITS = {
    "natural_mortality": "Natural mortality, M, per year.",
    "tmax": "The age of the oldest fish known, in years.",
    "linf": "The mean length that old fish approach, in the unit of the lengths.",
    "lmax": "The length of the largest fish known.",
    "k": "The von Bertalanffy growth coefficient, per year.",
    "t0": "The age at length 0 on that growth curve.",
    "l50": "The length at which half the females are mature.",
    "l95": "The length at which 95% of them are.",
    "steepness": "Recruitment at a fifth of the unfished stock, over its unfished level: 0.2 to 1.",
}


def blank_book() -> bytes:
    """Hints are comments on cells, so that no reader takes them for data."""
    from openpyxl import Workbook
    from openpyxl.comments import Comment
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.active)
    for title, (headings, hint) in SHEETS.items():
        sheet = book.create_sheet(title)
        sheet.append(headings)
        for cell in sheet[1]:
            cell.font = Font(bold=True)
            sheet.column_dimensions[cell.column_letter].width = 18
        sheet["A1"].comment = Comment(hint, "mse", height=140, width=320)
        sheet.freeze_panes = "A2"
    for row, (trait, hint) in enumerate(TRAITS.items(), 2):
        book["Life history"].cell(row, 1, trait).comment = Comment(
            hint, "mse", height=70, width=280
        )
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
