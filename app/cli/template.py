"""`dimasa template`."""

from pathlib import Path
from shlex import join
from typing import Annotated

from dimasa.cli.options import path_argument
from dimasa.cli.terminal import AsJson, print_json, say
from dimasa.formats.errors import InputError

_NEW_FILE = path_argument("FILE", "A new .xlsx; or a .csv, with another beside it for the fleet.")


def template(path: Annotated[Path, _NEW_FILE] = Path("day.xlsx"), as_json: AsJson = False) -> None:
    """Write a small day as a spreadsheet, to fill with your own."""
    from dimasa.formats.files import require_writable, write_bytes
    from dimasa.formats.tables.template import template_csv, template_workbook

    if (suffix := path.suffix.lower()) == ".xlsx":
        contents, arguments = {path: template_workbook()}, [str(path)]
    elif suffix == ".csv":
        fleet = path.with_stem(f"{path.stem}-vehicles")
        contents = {path: template_csv("customers"), fleet: template_csv("vehicles")}
        arguments = [str(path), "--vehicles", str(fleet)]
    else:
        raise InputError(str(path), "a template is a .xlsx or a .csv file")
    for target in contents:
        require_writable(target)
        if target.exists():
            raise InputError(str(target), "is there already, and stays as it is; name a new file")
    for target, content in contents.items():
        try:
            write_bytes(target, content)
        except OSError as error:
            raise InputError(str(target), f"cannot be written: {error.strerror}") from None
    if as_json:
        print_json({"files": list(map(str, contents))})
    else:
        say(f"Wrote {' and '.join(map(str, contents))}. Overwrite the examples, and then run:")
        say(f"  dimasa plan {join(arguments)} -o sheets.html")
