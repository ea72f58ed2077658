import ast
from pathlib import Path

from dimasa import routing
from dimasa.routing.arrays import kernel


def test_a_kernel_runs_where_numba_cannot_cache_it():
    # A function with no source file has no folder for its cache, as in a read-only install.
    assert kernel(eval("lambda number: number + 1"))(1) == 2


def test_no_kernel_of_a_vehicle_names_a_column_by_a_bare_number():
    root = Path(routing.__file__).parent
    bare = [
        f"{path.name}:{node.lineno}"
        for path in (root / "valuation.py", *(root / "vehicle").rglob("*.py"))
        for function in ast.walk(ast.parse(path.read_text()))
        if isinstance(function, ast.FunctionDef)
        for node in ast.walk(function)
        if isinstance(node, ast.Subscript) and isinstance(node.slice, ast.Tuple)
        if any(ast.unparse(index).lstrip("-").isdigit() for index in node.slice.elts[1:])
    ]
    assert bare == []
