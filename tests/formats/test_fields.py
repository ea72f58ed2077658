import dataclasses
import io

import openpyxl
import pytest

from dimasa import Break, Change, Customer, Pickup, Place, UnloadingPlace, Vehicle
from dimasa.formats.fields import (
    COLUMNS,
    CUSTOMER_FIELDS,
    PICKUP_FIELD,
    PLACE_FIELD,
    SETTING_FIELDS,
    VEHICLE_FIELDS,
    FieldKind,
    columns_of,
)
from dimasa.formats.tables.schemas import CUSTOMERS, VEHICLES
from dimasa.formats.tables.synonyms import SYNONYMS
from dimasa.formats.tables.template import template_workbook
from tests.conftest import ROOT
from tests.formats.reading import document, workbook

OF_A_VEHICLE = {field.name: field for field in VEHICLE_FIELDS}
# A cell, and what a document then holds.
EXAMPLES = {
    **dict.fromkeys(
        (FieldKind.NUMBER, FieldKind.AMOUNT, FieldKind.LIMIT, FieldKind.COUNT, FieldKind.SPEED), ("7", 7)
    ),
    **dict.fromkeys((FieldKind.DEMAND, FieldKind.CAPACITY), ("7|2", [7, 2])),
    FieldKind.TEXT: ("van", "van"),
    FieldKind.FLAG: ("yes", True),
    FieldKind.TOOLS: ("mower", ["mower"]),
    FieldKind.WINDOW: ("5-9", [5, 9]),
    FieldKind.WINDOWS: ("5-9", [5, 9]),
}


def attributes(fields):
    several_windows = {"windows" for field in fields if field.kind is FieldKind.WINDOWS}
    return {field.attribute for field in fields} | several_windows


@pytest.mark.parametrize(
    ("model", "fields"),
    [
        (Customer, CUSTOMER_FIELDS),
        (Vehicle, VEHICLE_FIELDS),
        (Pickup, PICKUP_FIELD.parts),
        (Place, PLACE_FIELD.parts),
        (Break, OF_A_VEHICLE["break"].parts),
        (UnloadingPlace, OF_A_VEHICLE["unload"].parts),
    ],
)
def test_the_table_and_the_model_agree(model, fields):
    declared = dataclasses.fields(model)
    assert attributes(fields) == {field.name for field in declared}
    needed = {
        field.name for field in declared if field.default is field.default_factory is dataclasses.MISSING
    }
    assert {
        field.attribute for field in fields if field.required or field.kind is FieldKind.COORDINATES
    } == needed


def test_every_field_of_a_customer_can_change():
    changeable = {field.name for field in dataclasses.fields(Change)} - {"customer", "time", "details"}
    assert changeable == attributes(CUSTOMER_FIELDS) - {"id"}


@pytest.mark.parametrize(
    ("listing", "field"),
    [
        pytest.param(listing, field, id=field.name)
        for listing, fields in (("customers", CUSTOMER_FIELDS), ("vehicles", VEHICLE_FIELDS))
        for field in fields
        if field.kind in EXAMPLES
    ],
)
def test_a_plain_field_goes_from_its_column_to_the_document(save, listing, field):
    cell, value = EXAMPLES[field.kind]
    rows = {"customers": {"id": "a", "x": 1, "y": 1, "revenue": 9}, "vehicles": {"id": "van"}}
    rows[listing][field.name] = cell
    customers, vehicles = ([list(row), list(row.values())] for row in rows.values())
    content = workbook(Customers=[*customers, ["depot", 0, 0]], Vehicles=vehicles)
    assert document(save(content, "day.xlsx"))[listing][0][field.name] == value


def test_every_setting_goes_from_its_row_to_the_document(save):
    settings = {
        "name": "a",
        "date": "2026-05-04",
        "day_begins": "03:00",
        "timezone": "Europe/Berlin",
        "metric": "manhattan",
        "rounding": "ceil",
    }
    assert list(settings) == [field.name for field in SETTING_FIELDS]
    content = workbook(
        Customers=[["id", "x", "y", "revenue"], ["depot", 0, 0]],
        Vehicles=[["id", "speed"], ["v", 30]],
        Settings=[["setting", "value"], *settings.items()],
    )
    assert settings.items() <= document(save(content, "day.xlsx")).items()


@pytest.mark.parametrize(("schema", "fields"), [(CUSTOMERS, CUSTOMER_FIELDS), (VEHICLES, VEHICLE_FIELDS)])
def test_no_heading_means_two_columns(schema, fields):
    for key, field in columns_of(fields):
        for heading in (key, *field.headings, *SYNONYMS.get(key, ())):
            is_start_and_end = heading.startswith(("home_", "depot_"))
            keys = (
                {f"{end}_{key.partition('_')[2]}" for end in ("start", "end")} if is_start_and_end else {key}
            )
            assert {meaning.key for meaning in schema.meanings(heading)} == keys


def test_every_synonym_is_that_of_a_column():
    assert SYNONYMS.keys() <= dict(columns_of(CUSTOMER_FIELDS + VEHICLE_FIELDS)).keys()


def test_the_guide_explains_every_column_and_is_not_taken_for_a_table(save):
    book = openpyxl.load_workbook(io.BytesIO(content := template_workbook()))
    explained = {column for _, column, _, advice in book["Guide"].values if advice}
    assert explained >= {*COLUMNS, *(field.name for field in SETTING_FIELDS)}
    book["Customers"].title, book["Vehicles"].title = "Monday", "Machines"
    book.save(renamed := io.BytesIO())
    assert document(save(renamed.getvalue(), "a.xlsx")) == document(save(content, "b.xlsx"))


def test_the_manual_names_every_field():
    manual = (ROOT / "docs" / "formats.md").read_text("utf-8")
    fields = (*CUSTOMER_FIELDS, *VEHICLE_FIELDS, *SETTING_FIELDS)
    assert [
        f.name for f in fields if f.kind is not FieldKind.COORDINATES and f"`{f.name}`" not in manual
    ] == []
