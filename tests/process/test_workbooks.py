"""Workbooks that another program wrote."""

import datetime

import openpyxl
from openpyxl.chart import LineChart, Reference


def test_a_bulletin_with_a_chart_a_cover_and_merged_regions(program, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Weekly bulletin"])
    book.active.append(["Published", datetime.date(2024, 4, 1)])
    sheet = book.create_sheet("Table 1")
    sheet.append(["Region", "Month", "New_x000D_\ncases"])
    for region, size in [("East", 1), ("West", 10)]:
        for month in (1, 2, 3):
            sheet.append([region, datetime.date(2024, month, 1), size * month])
            sheet.cell(sheet.max_row, 2).number_format = "mmmm"
        sheet.merge_cells(f"A{sheet.max_row - 2}:A{sheet.max_row}")
    chart = LineChart()
    chart.add_data(Reference(sheet, 3, 2, 3, 4))
    book.create_chartsheet("Chart", 0).add_chart(chart)
    book.save(tmp_path / "bulletin.xlsx")

    done = program("data", "bulletin.xlsx", "--where", "region=west", "--observe", "new cases")
    assert done.stdout == 'time,"New\ncases"\n2024-01-01,10\n2024-02-01,20\n2024-03-01,30\n'
