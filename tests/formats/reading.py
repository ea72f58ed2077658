"""What the readers' tests share."""

import io

import openpyxl
import pytest

from dimasa import InputError, read_problem
from dimasa.formats.problem.document import problem_document

CUSTOMERS = """\
id,lat,lon,revenue,demand,service,window_start,window_end,needs,optional,phone
depot,52.7,11.4,,,,06:30,18:00,,,
Müller,52.718,11.431,1250.5,2,50,07:00,09:30,,no,555-0101
007,52.672,11.377,320,3.5,90,13:00,14:00,plough,yes,
"""
VEHICLES = """\
id,speed,capacity,cost_per_hour,shift_start,shift_end,tools,break_duration,break_earliest,break_latest
Alba,30,8,18,07:00,16:00,"plough, mower",30,11:30,13:00
"""
DOCUMENT = {
    "version": 1,
    "day_begins": "00:00",
    "depot": {"lat": 52.7, "lon": 11.4, "window": ["06:30", "18:00"]},
    "customers": [
        {"id": "Müller", "lat": 52.718, "lon": 11.431, "revenue": 1250.5, "demand": 2, "service": 50}
        | {"window": ["07:00", "09:30"], "details": {"phone": "555-0101"}},
        {"id": "007", "lat": 52.672, "lon": 11.377, "revenue": 320, "demand": 3.5, "service": 90}
        | {"window": ["13:00", "14:00"], "needs": ["plough"], "optional": True},
    ],
    "vehicles": [
        {"id": "Alba", "speed": 30, "capacity": 8, "cost_per_time": 0.3, "shift": ["07:00", "16:00"]}
        | {"tools": ["mower", "plough"], "break": {"duration": 30, "window": ["11:30", "13:00"]}}
    ],
}


def document(path, **companions) -> dict:
    return problem_document(read_problem(path, **companions))


def complaints(read, path, *arguments, **companions) -> list[str]:
    """Without the folder."""
    with pytest.raises(InputError) as raised:
        read(path, *arguments, **companions)
    return [line.replace(f"{path.parent}/", "") for line in raised.value.lines]


def workbook(touch_up=lambda _: None, **sheets) -> bytes:
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    touch_up(book)
    book.save(file := io.BytesIO())
    return file.getvalue()
