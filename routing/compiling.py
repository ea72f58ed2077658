"""How numba compiles a kernel: once for each variant, and with no more code than that variant runs.

- A number is passed as the type that its parameter or field is annotated with, so an int in the place of a
  float, or a literal, makes no second signature.
- A flag that an argument's class fixes, such as `rules.plain`, is a constant. The branches that it rules out
  are dropped before they are typed, and the kernels that only they call are not compiled.
- A kernel gets a wrapper, which takes longer to compile than most kernels do, only when Python calls it.
- Each signature is cached in a file of its own, so processes can compile side by side and be killed.
"""

import hashlib
import inspect
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any, get_args

import numba
from numba.core import caching, compiler, compiler_machinery, ir, ir_utils, serialize, untyped_passes
from numba.core.registry import CPUDispatcher

from dimasa.routing.source_digest import source_digest

# Numba's stubs leave out most of this module.
types: Any = numba.types


def compiled(function: Callable[..., object], counts_references: bool) -> object:
    if numba.config.DISABLE_JIT:
        return function
    # `_nrt` is always stated, because a kernel would otherwise inherit it from its first caller.
    options = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": counts_references}
    return Kernel(function, **options)


class _KernelForm(CPUDispatcher):  # type: ignore[misc]
    def __init__(self, function: Callable[..., object], **options: object) -> None:
        super().__init__(function, targetoptions=options, pipeline_class=_Compiler)
        self._declared = [each.annotation for each in inspect.signature(function).parameters.values()]
        # Now, because the files may be edited before the kernel is first called.
        self._digest = source_digest(function.__module__)

    def enable_caching(self) -> None:
        # The folder may have been chosen since numba was imported.
        numba.config.reload_config()
        # With no folder that it may write to, numba compiles in every process.
        with suppress(RuntimeError):
            self._cache = _Cache(self.py_func, self._digest, "outer" if isinstance(self, Kernel) else "inner")

    def compile(self, arguments: tuple[Any, ...]) -> Any:
        if self.stats.cache_path is None:
            self.enable_caching()
        return super().compile(tuple(map(_as_declared, arguments, self._declared)))


class Kernel(_KernelForm):
    """What Python calls. Other kernels call its `inner` form, which needs no wrapper."""

    def __init__(self, function: Callable[..., object], **options: object) -> None:
        self.inner = _KernelForm(function, no_cpython_wrapper=True, **options)
        super().__init__(function, nogil=True, **options)

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self.inner)

    def add_overload(self, code: Any) -> None:
        super().add_overload(code)
        # Code that has a wrapper serves other kernels as well.
        if code.signature.args not in self.inner.overloads:
            self.inner.add_overload(code)


def _as_declared(given: Any, declared: object) -> Any:
    given = types.unliteral(given)
    if declared is float and isinstance(given, types.Integer | types.Float):
        return types.float64
    if declared is int and isinstance(given, types.Integer) and given.bitwidth < 64:
        return types.int64
    if isinstance(given, types.BaseNamedTuple):
        declaring = next(c for c in given.instance_class.__mro__ if "_fields" in vars(c))
        fields = vars(declaring)["__annotations__"]
        return types.BaseTuple.from_types([*map(_as_declared, given, fields.values())], given.instance_class)
    if isinstance(given, types.BaseTuple) and len(given) == len(get_args(declared)):
        return types.BaseTuple.from_types([*map(_as_declared, given, get_args(declared))])
    return given


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class _FoldClassFlags(compiler_machinery.FunctionPass):  # type: ignore[misc]
    _name = "dimasa_fold_class_flags"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        arguments = dict(zip(state.func_ir.arg_names, state.args, strict=True))
        for block in state.func_ir.blocks.values():
            for assignment in block.find_insts(ir.Assign):
                if isinstance(read := assignment.value, ir.Expr) and read.op == "getattr":
                    owner = getattr(arguments.get(read.value.name), "instance_class", None)
                    if isinstance(flag := getattr(owner, read.attr, None), bool):
                        assignment.value = ir.Const(flag, read.loc)
        state.func_ir._definitions = ir_utils.build_definitions(state.func_ir.blocks)
        return True


class _Compiler(compiler.CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_FoldClassFlags, untyped_passes.IRProcessing)
        passes.finalize()
        return [passes]


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., object], digest: str, form: str) -> None:
        super().__init__(function)
        name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}.{form}"
        self._cache_file = _CacheFiles(self.cache_path, name, (digest, numba.__version__))


class _CacheFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """Numba's own index gives two signatures one file when two processes add to it at once."""

    def save(self, key: tuple[Any, ...], code: object) -> None:
        # Pickled twice, because stale code may name classes that no longer exist.
        self._save_data(self._name_of(key), (self._source_stamp, serialize.dumps(code)))

    def load(self, key: tuple[Any, ...]) -> object:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            stamp, code = self._load_data(self._name_of(key))
            if stamp == self._source_stamp:
                return pickle.loads(code)
        return None

    def _name_of(self, key: tuple[Any, ...]) -> str:
        arguments, processor, _ = key
        variant = repr((*map(str, arguments), processor, numba.config.PYVERSION, numba.config.OPT))
        return str(self._data_name(int(hashlib.sha256(variant.encode()).hexdigest()[:10], 16)))
