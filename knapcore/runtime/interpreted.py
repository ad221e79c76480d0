"""Runs a kernel as Python, which for a few items is far sooner than compiling it.

The kernel's source is rewritten so that its integers wrap at 64 bits, and every write is logged.
Whatever might act otherwise than in compiled code raises, and so does the end of a budget of
operations. The writes are then undone, and the caller compiles the kernel after all.
"""

from __future__ import annotations
import __future__

import ast
import linecache
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from importlib import import_module
from types import FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.core.imputils import builtin_registry

_HALF, _MASK = 1 << 63, (1 << 64) - 1
#: The time limit is looked at when these bits of the budget are all set.
_PAUSES = (1 << 12) - 1
#: NumPy's numbers that Python's can stand for. A sum of two float32 only rounds less here.
_PLAIN = {np.bool_, np.int8, np.int16, np.int32, np.int64, np.longlong, np.float32, np.float64}
#: For each write: its target, the index, and what was there before.
Writes = list[tuple[Any, Any, Any]]


class NeedsCompilerError(Exception):
    """The kernel cannot run as Python, or not within the budget. It has changed nothing."""


class Interpreter:
    """For one thread. `budget` is how many operations are left for all kernels together."""

    def __init__(self, budget: int) -> None:
        self.budget = budget
        self._check: Callable[[], None] | None = None
        self._checking = False
        self._writes: Writes = []
        self._translated: dict[Callable[..., Any], Callable[..., Any]] = {}

    def run(
        self,
        function: Callable[..., Any],
        arguments: tuple[Any, ...],
        check: Callable[[], None] | None = None,
    ) -> Any:
        """`check` is called every few milliseconds. What it raises comes out, after the undoing."""
        self._check, self._checking = check, False
        try:
            with np.errstate(all="raise"):
                return self._translate(function)(*map(self._resolve, arguments))
        except BaseException as error:
            for array, index, old in reversed(self._writes):
                array[index] = old
            if isinstance(error, Exception) and not self._checking:
                raise NeedsCompilerError(f"{function.__name__}: {error!r}") from error
            raise
        finally:
            self._writes.clear()

    def _pause(self) -> None:
        if self.budget < 0:
            raise TimeoutError("the budget is spent")
        if self._check is not None:
            self._checking = True
            self._check()
            self._checking = False

    def _word(self, value: Any) -> Any:
        """The result of an operator, as compiled code has it."""
        self.budget -= 1
        if self.budget & _PAUSES == _PAUSES or self.budget < 0:
            self._pause()
        if type(value) is int:
            return value if -_HALF <= value < _HALF else _wrapped(value)
        if isinstance(value, np.generic | np.ndarray) and type(value) not in (np.int64, np.float64):
            raise TypeError("NumPy and compiled code promote this type differently")
        return value

    def _logged(self, target: Any) -> Any:
        return target if type(target) is Address else _Logged(target, self._writes)

    def _resolve(self, value: Any) -> Any:
        """What a global, an argument or an attribute stands for."""
        if isinstance(value, ModuleType):
            return _Module(value, self._resolve)
        if (typer := getattr(value, "_defn", None)) is not None:
            return self._intrinsic(typer.__module__, typer.__name__.lstrip("_"))
        function = getattr(value, "py_func", value)
        if isinstance(function, FunctionType) and function.__module__.startswith("knapcore"):
            if any(lowered is function for _, lowered, _ in builtin_registry.functions):
                return function  # It has instructions of its own, and its body says what they do.
            return lambda *arguments, **named: self._translate(function)(*arguments, **named)
        return _plain(value)

    def _intrinsic(self, module: str, name: str) -> Any:
        """The Python form of an intrinsic: here, or in a module `..._in_python` beside its own."""
        if module == "knapcore.runtime.compiled":
            address = partial(Address.of, self._writes)
            return address if name in ("pointer", "shifted") else _INTRINSICS.get(name, _unknown)
        with suppress(ModuleNotFoundError):
            return getattr(import_module(f"{module}_in_python"), name, _unknown)
        return _unknown

    def _translate(self, function: Any) -> Callable[..., Any]:
        if function not in self._translated:
            code, cells = function.__code__, function.__closure__ or ()
            known = function.__globals__
            used = {name: known[name] for name in code.co_names if name in known}
            used |= {n: c.cell_contents for n, c in zip(code.co_freevars, cells, strict=True)}
            namespace = {name: self._resolve(value) for name, value in used.items()}
            namespace |= {"_word_": self._word, "_plain_": _plain, "_invert_": _invert}
            namespace |= {"_logged_": self._logged, "_fields_": _Fields}
            defined: dict[str, Any] = {}
            exec(_rewritten(code.co_filename, code.co_firstlineno), namespace, defined)
            defined[code.co_name].__defaults__ = function.__defaults__
            self._translated[function] = defined[code.co_name]
        return self._translated[function]


@cache
def _definitions(path: str) -> dict[int, ast.FunctionDef]:
    """The functions of a file, by their first line."""
    tree = ast.parse("".join(linecache.getlines(path)))
    found, bodies = {}, [tree.body]
    for body in bodies:  # The list grows.
        for node in body:
            if isinstance(node, ast.FunctionDef):
                found[(node.decorator_list[0] if node.decorator_list else node).lineno] = node
                bodies.append(node.body)
    return found


@cache
def _rewritten(path: str, line: int) -> Any:
    definition = _definitions(path)[line]
    definition.decorator_list, definition.args.defaults = [], []
    definition.body = [_Rewriter().visit(statement) for statement in definition.body]
    module = ast.fix_missing_locations(ast.Module([definition], []))
    return compile(module, path, "exec", __future__.annotations.compiler_flag)


def _through(function: str, value: ast.expr) -> ast.expr:
    return ast.Call(ast.Name(function, ast.Load()), [value], [])


def _as_subscript(node: ast.Attribute) -> ast.Subscript:
    return ast.Subscript(_through("_fields_", node.value), ast.Constant(node.attr), node.ctx)


class _Rewriter(ast.NodeTransformer):
    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        return _through("_word_", node)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node.op, ast.Invert):
            return _through("_word_", _through("_invert_", node.operand))
        return node if isinstance(node.op, ast.Not) else _through("_word_", node)

    def visit_Call(self, node: ast.Call) -> ast.expr:
        """A call such as `np.uint8(x)` gives one of NumPy's numbers."""
        is_attribute = isinstance(node.func, ast.Attribute)
        self.generic_visit(node)
        return _through("_plain_", node) if is_attribute else node

    def visit_Attribute(self, node: ast.Attribute) -> ast.expr:
        if not isinstance(node.ctx, ast.Load):
            return self.visit_Subscript(_as_subscript(node))
        self.generic_visit(node)
        return _through("_plain_", node)

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node.ctx, ast.Load):
            return _through("_plain_", node)
        node.value = _through("_logged_", node.value)
        return node

    def visit_AugAssign(self, node: ast.AugAssign) -> Any:
        """An ordinary assignment, in which an array and its index are still evaluated once."""
        if isinstance(node.target, ast.Name):
            old: ast.expr = ast.Name(node.target.id, ast.Load())
            return self.visit(ast.Assign([node.target], ast.BinOp(old, node.op, node.value)))
        if isinstance(node.target, ast.Attribute):
            node.target = _as_subscript(node.target)
        array, index = (ast.Name(name, ast.Load()) for name in ("_array_", "_index_"))
        old = ast.Subscript(
            ast.NamedExpr(ast.Name("_array_", ast.Store()), node.target.value),
            ast.NamedExpr(ast.Name("_index_", ast.Store()), node.target.slice),
            ast.Load(),
        )
        target = ast.Subscript(array, index, ast.Store())
        return self.visit(ast.Assign([target], ast.BinOp(old, node.op, node.value)))


def _wrapped(value: int) -> int:
    return ((value + _HALF) & _MASK) - _HALF


def _keeping_sign(operator: Callable[..., Any]) -> Any:
    def apply(*operands: Any) -> Any:
        result = operator(*operands)
        return _Unsigned(result) if {*map(type, operands)} == {_Unsigned} else result

    return apply


class _Unsigned(int):
    """Compiled code keeps what it makes of two of these unsigned. That acts as a signed number
    does for as long as it could be one, so this raises where it could not."""

    def __new__(cls, value: int) -> _Unsigned:
        if not 0 <= value < _HALF:
            raise OverflowError("an unsigned number wraps")
        return super().__new__(cls, value)

    __add__, __sub__, __mul__ = map(_keeping_sign, (int.__add__, int.__sub__, int.__mul__))
    __and__, __or__, __xor__ = map(_keeping_sign, (int.__and__, int.__or__, int.__xor__))
    __floordiv__, __mod__ = map(_keeping_sign, (int.__floordiv__, int.__mod__))
    __neg__, __invert__ = map(_keeping_sign, (int.__neg__, int.__invert__))

    def __lshift__(self, bits: int) -> _Unsigned:
        return _Unsigned(int(self) << bits)

    def __rshift__(self, bits: int) -> _Unsigned:
        return _Unsigned(int(self) >> bits)


def _plain(value: Any) -> Any:
    if type(value) is int:
        return value
    if type(value) in _PLAIN:
        return value.item()
    if isinstance(value, np.unsignedinteger):
        return _Unsigned(value.item())
    if isinstance(value, np.generic):
        raise TypeError("this type of number has rules of its own")
    if isinstance(getattr(value, "__self__", None), np.ndarray):
        raise TypeError("what a method of an array writes is not logged")
    return value


def _invert(value: Any) -> Any:
    return not value if isinstance(value, bool) else ~value


def _unknown(*_: object) -> None:
    raise TypeError("this intrinsic has no Python form")


class _Module:
    def __init__(self, module: ModuleType, resolve: Callable[[Any], Any]) -> None:
        self._module, self._resolve = module, resolve

    def __getattr__(self, name: str) -> Any:
        return self._resolve(getattr(self._module, name))


class _Fields:
    """The attributes of an object by name, so that a write to one is logged as any other."""

    __slots__ = ("_owner",)

    def __init__(self, owner: object) -> None:
        self._owner = owner

    def __getitem__(self, name: str) -> Any:
        return getattr(self._owner, name)

    def __setitem__(self, name: str, value: Any) -> None:
        if not isinstance(value, int | float | np.int64):
            raise TypeError("compiled code would not see another array in this field")
        setattr(self._owner, name, value)


class _Logged:
    """The target of a write."""

    __slots__ = ("_target", "_writes")

    def __init__(self, target: Any, writes: Writes) -> None:
        self._target, self._writes = target, writes

    def __setitem__(self, index: Any, value: Any) -> None:
        old = self._target[index]
        old = old.copy() if type(old) is np.ndarray else old
        self._target[index] = value
        self._writes.append((self._target, index, old))


class Address:
    """A pointer. Unlike a compiled one it raises where it leaves its array."""

    __slots__ = ("_memory", "_start", "_writes")

    def __init__(self, writes: Writes, memory: Any, start: int) -> None:
        self._writes, self._memory, self._start = writes, memory, start

    @classmethod
    def of(cls, writes: Writes, array: Any, start: int) -> Address:
        """The address `start` elements into an array, or past another address."""
        if isinstance(array, Address):
            return cls(writes, array._memory, array._start + start)
        if not array.flags.c_contiguous or array.dtype.type not in _PLAIN:
            raise TypeError("the array has gaps, or numbers with rules of their own")
        return cls(writes, memoryview(array.reshape(-1)), start)

    def cast(self, code: str) -> Address:
        """The same memory, for another type of the same size. `code` is as for `struct`."""
        return Address(self._writes, self._memory.cast("B").cast(code), self._start)

    def __getitem__(self, index: int) -> Any:
        if (position := self._start + index) < 0:
            raise IndexError("the address lies before its array")
        return self._memory[position]

    def __setitem__(self, index: int, value: Any) -> None:
        old, position = self[index], self._start + index
        self._memory[position] = value
        self._writes.append((self._memory, position, old))


#: Those of `compiled` that make no address.
_INTRINSICS: dict[str, Callable[..., Any]] = {
    "bit_length": lambda value: (int(value) & _MASK).bit_length(),
    "multiply_high": lambda a, b: _wrapped((int(a) & _MASK) * (int(b) & _MASK) >> 64),
    "product_exceeds": lambda a, b, c, d: int(a) * int(b) > int(c) * int(d),
    "select": lambda condition, chosen, otherwise: int(chosen if condition else otherwise),
}
