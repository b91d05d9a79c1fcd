"""Every use of Numba that its public API does not cover.

Each part is tried once. If a release of Numba has changed it, kernels are compiled and cached in
Numba's public way instead, which gives the same results a little more slowly.
"""

import contextlib
import pickle
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir

from fadecode.numerics.kernel_cache import KernelFiles, cache_folder


def _wide_pipeline() -> Any:
    """On Intel CPUs LLVM uses half of each AVX-512 vector unless a function asks for all of it."""
    from numba.core.compiler import CompilerBase, DefaultPassBuilder
    from numba.core.compiler_machinery import register_pass
    from numba.core.ir import Jump
    from numba.core.lowering import Lower
    from numba.core.typed_passes import NativeLowering

    @register_pass(mutates_CFG=True, analysis_only=False)
    class WideLowering(NativeLowering):  # type: ignore[misc]
        _name = "fadecode_wide_lowering"

        class lowering_class(Lower):  # type: ignore[misc]
            def pre_lower(self) -> None:
                super().pre_lower()
                with contextlib.suppress(AttributeError, TypeError):
                    set.add(self.function.attributes, '"prefer-vector-width"="512"')
                with contextlib.suppress(AttributeError):
                    _spare_llvm(self.library, self.flags.no_cpython_wrapper)

            def lower_inst(self, inst: Any) -> None:
                super().lower_inst(inst)
                with contextlib.suppress(AttributeError, KeyError):
                    is_back = isinstance(inst, Jump) and self.blkmap[inst.target].is_terminated
                    if is_back and self.func_ir.func_id.func.is_interleaved:
                        hint = _four_vectors(self.module)
                        self.builder.block.terminator.set_metadata("llvm.loop", hint)

    define = DefaultPassBuilder.define_nopython_pipeline

    class Pipeline(CompilerBase):  # type: ignore[misc]
        def define_pipelines(self) -> list[Any]:
            steps = define(self.state)
            steps.passes = [
                (WideLowering if x is NativeLowering else x, y) for x, y in steps.passes
            ]
            steps.finalize()
            return [steps]

    return Pipeline


def _spare_llvm(library: Any, is_helper: bool) -> None:
    """Numba makes machine code of each helper, and again of its copy in each caller.

    Only the copies run. So a helper is left as IR, for the kernel that takes it in to optimise.
    """
    finalize = library._finalize_final_module
    if not (is_helper and hasattr(library, "_shared_module")):
        return

    def finalize_without_code() -> None:
        library._finalized = True
        library._get_module_for_linking()  # which it keeps
        for function in library._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"
        finalize()

    library._optimize_final_module = lambda: None
    library._finalize_final_module = finalize_without_code


def _four_vectors(module: Any) -> Any:
    hint = module.add_metadata(["llvm.loop.interleave.count", ir.IntType(32)(4)])
    loop = ir.MDValue(module, [hint], name=str(len(module.metadata)))
    loop.operands = (loop, hint)  # LLVM wants a loop's node to name itself first
    return loop


def _private_options() -> dict[str, Any]:
    options: dict[str, Any] = {}
    with contextlib.suppress(ImportError, AttributeError, TypeError):
        options["pipeline_class"] = _wide_pipeline()
    with contextlib.suppress(ImportError):
        from numba.core.cpu import CPUTargetOptions

        if hasattr(CPUTargetOptions, "_nrt"):
            options["_nrt"] = False  # no reference counts
    return options


PRIVATE_OPTIONS = _private_options()


class _Cache:
    """Stands in for the cache of one Numba dispatcher."""

    def __init__(self, function: Any) -> None:
        from numba.core import compiler, serialize

        self._files = KernelFiles(function)
        self._rebuild = compiler.CompileResult._rebuild
        self._reduce = compiler.CompileResult._reduce
        self._dumps = serialize.dumps

    @property
    def cache_path(self) -> str:
        return str(cache_folder())

    def load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(Exception):
            context.refresh()
            body = self._files.read(signature, context.codegen().magic_tuple())
            return body and self._rebuild(context, *pickle.loads(body))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            if not compiled.library.has_dynamic_globals:  # addresses of this process
                body = self._dumps(self._reduce(compiled))
                self._files.write(signature, compiled.codegen.magic_tuple(), body)


def cached_dispatcher(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    dispatcher = numba.njit(**options)(function)
    with contextlib.suppress(ImportError, AttributeError):
        methods = {name for name in dir(dispatcher._cache) if "overload" in name}
        if methods == {"load_overload", "save_overload"}:
            dispatcher._cache = _Cache(function)
            return dispatcher
    with contextlib.suppress(RuntimeError):  # Numba finds no folder that it can write
        return numba.njit(cache=True, **options)(function)
    return dispatcher


def cpu_features(context: Any) -> list[str]:
    """Those that code is being made for, such as "+avx2"; none if they cannot be learnt."""
    with contextlib.suppress(AttributeError, IndexError):
        return list(context.codegen().magic_tuple()[2].split(","))
    return []
