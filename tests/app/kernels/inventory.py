"""Finds the kernels of routing/, and what they have been compiled for."""

import pickle
import sys
from importlib import import_module
from pathlib import Path

from dimasa import routing
from dimasa.routing.compiling import Kernel


def import_all_kernels():
    root = Path(routing.__file__).parent
    for path in root.rglob("*.py"):
        if "kernel" in path.read_text():
            import_module(".".join(["dimasa.routing", *path.relative_to(root).with_suffix("").parts]))


def imported_kernels():
    return {
        f"{name}.{attribute}": value
        for name, module in list(sys.modules.items())
        if name.startswith("dimasa.routing.")
        for attribute, value in vars(module).items()
        if isinstance(value, Kernel) and value.py_func.__module__ == name
    }


def loaded_signatures():
    return {
        (name, str(signature))
        for name, kernel in imported_kernels().items()
        for signature in (*kernel.signatures, *kernel.inner.signatures)
    }


def cached_signatures(kernel):
    """A kernel that only others call is loaded inside them, so only the cache tells its signatures."""
    signatures = set()
    for form in kernel, kernel.inner:
        form.enable_caching()
        files = form._cache._cache_file
        for path in Path(form.stats.cache_path).glob(files._index_name.removesuffix("nbi") + "*.nbc"):
            stamp, code = pickle.loads(path.read_bytes())
            if stamp == files._source_stamp:
                _, _, _, signature, *_ = pickle.loads(code)
                signatures.add(str(signature.args))
    return signatures
