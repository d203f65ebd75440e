"""Arithmetic on short vectors, compiled for this processor by LLVM. It needs llvmlite.

Python code that is given `Vector`s computes nothing: each operation writes one instruction. The
result compiles in about a tenth of a second, so nothing is cached on disk.
"""

import ctypes
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from math import factorial, log
from typing import Any, TypeAlias

import numpy as np
from llvmlite import binding, ir

Operand: TypeAlias = "Vector | float"

_INDEX, _LANE = ir.IntType(64), ir.IntType(32)
# A vector fills so many registers, whose independent work hides each instruction's latency.
_REGISTERS = 4
# By the bits of a number: how far exp's series must go to reach its last digit.
_LAST_POWER = {32: 7, 64: 13}
# ln 2 in two pieces. The first is short enough for its multiples to be exact.
_LOG_TWO = 0.693359375, -2.121944400546905827679e-4


def register_bytes() -> int:
    features = binding.get_host_cpu_features()
    return 64 if features.get("avx512f") else 32 if features.get("avx") else 16


class Index:
    """A whole number: a count, or a position in an array."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder = builder
        self.value = _INDEX(value) if isinstance(value, int) else value

    def __add__(self, other: "Index | int") -> "Index":
        return Index(self.builder, self.builder.add(self.value, self.like(other).value))

    def __sub__(self, other: "Index | int") -> "Index":
        return Index(self.builder, self.builder.sub(self.value, self.like(other).value))

    def __mul__(self, other: "Index | int") -> "Index":
        return Index(self.builder, self.builder.mul(self.value, self.like(other).value))

    def like(self, other: "Index | int") -> "Index":
        return other if isinstance(other, Index) else Index(self.builder, other)


@dataclass(frozen=True)
class Vector:
    """It takes +, -, *, /, `np.sqrt`, and `np.exp` of what is not positive."""

    code: "Function"
    value: Any

    def __add__(self, other: Operand) -> "Vector":
        return self._binary("fadd", other)

    def __sub__(self, other: Operand) -> "Vector":
        return self._binary("fsub", other)

    def __mul__(self, other: Operand) -> "Vector":
        return self._binary("fmul", other)

    __radd__, __rmul__ = __add__, __mul__

    def __rtruediv__(self, other: float) -> "Vector":
        return self.code.vector(other)._binary("fdiv", self)

    def __neg__(self) -> "Vector":
        return Vector(self.code, self.code.builder.fneg(self.value))

    def __array_ufunc__(self, function: np.ufunc, method: str, *operands: Any) -> "Vector":
        return {"sqrt": self._sqrt, "exp": self._exp}[function.__name__]()

    def minimum(self, other: Operand) -> "Vector":
        return self.choose("<", other, self, other)

    def choose(self, relation: str, other: Operand, then: Operand, otherwise: Operand) -> "Vector":
        """In each lane, `then` where this stands in that relation to `other`."""
        code, builder = self.code, self.code.builder
        holds = builder.fcmp_ordered(relation, self.value, code.vector(other).value)
        both = code.vector(then).value, code.vector(otherwise).value
        return Vector(code, builder.select(holds, *both))

    def total(self) -> Any:
        """The sum of the lanes, as a double. The order of the additions is fixed."""
        builder, value, lanes = self.code.builder, self.value, self.code.lanes
        while lanes := lanes // 2:
            halves = (
                ir.VectorType(_LANE, lanes)([*range(start, start + lanes)]) for start in (0, lanes)
            )
            value = builder.fadd(*(builder.shuffle_vector(value, value, each) for each in halves))
        return builder.fpext(builder.extract_element(value, _LANE(0)), ir.DoubleType())

    def _binary(self, instruction: str, other: Operand) -> "Vector":
        write = getattr(self.code.builder, instruction)
        # `contract` lets a product and a sum become one instruction.
        return Vector(self.code, write(self.value, self.code.vector(other).value, "", ["contract"]))

    def _sqrt(self) -> "Vector":
        code, kind = self.code, self.value.type
        name = f"llvm.sqrt.v{code.lanes}f{8 * code.dtype.itemsize}"
        root = code.module.globals.get(name) or ir.Function(
            code.module, ir.FunctionType(kind, [kind]), name
        )
        return Vector(code, code.builder.call(root, [self.value]))

    def _exp(self) -> "Vector":
        """2ⁿ exp(r) for the whole n nearest to x / ln 2, with exp(r) by Taylor's series."""
        code, builder, number = self.code, self.code.builder, np.finfo(self.code.dtype)
        # Far above the subnormal numbers, whose arithmetic is slow, and far below any that counts.
        least = number.minexp * log(2) / 2
        x = self.choose(">", least, self, least)
        # The sum with this has no fraction, and its last bits hold n as an exponent is stored.
        rounder = 1.5 * 2.0**number.nmant + number.maxexp - 1
        shifted = x * (1 / log(2)) + rounder
        whole = shifted - rounder
        rest, last = x - whole * _LOG_TWO[0] - whole * _LOG_TWO[1], _LAST_POWER[number.bits]
        series = code.vector(1 / factorial(last))
        for power in reversed(range(last)):
            series = series * rest + 1 / factorial(power)
        bits = ir.VectorType(ir.IntType(number.bits), code.lanes)
        exponent = builder.shl(builder.bitcast(shifted.value, bits), bits(number.nmant))
        return Vector(code, builder.bitcast(exponent, self.value.type)) * series


@dataclass(frozen=True)
class Array:
    """A place in memory. Nothing checks its bounds."""

    code: "Function"
    pointer: Any
    element: Any

    def __add__(self, offset: Index | int) -> "Array":
        builder = self.code.builder
        steps = Index(builder, 0).like(offset).value
        pointer = builder.gep(self.pointer, [steps], source_etype=self.element)
        return Array(self.code, pointer, self.element)

    def index(self) -> Index:
        return Index(self.code.builder, self._load(_INDEX))

    def vector(self) -> Vector:
        """The numbers from here on."""
        return Vector(self.code, self._load(self.code.vector_type))

    def broadcast(self) -> Vector:
        """The number here, in every lane."""
        builder, kind = self.code.builder, self.code.vector_type
        first = builder.insert_element(kind(ir.Undefined), self._load(self.element), _LANE(0))
        lanes = ir.VectorType(_LANE, self.code.lanes)(None)
        return Vector(self.code, builder.shuffle_vector(first, first, lanes))

    def store(self, vector: Vector) -> None:
        self.code.builder.store(vector.value, self.pointer, align=self.code.dtype.itemsize)

    def increase(self, double: Any) -> None:
        builder = self.code.builder
        builder.store(builder.fadd(self._load(ir.DoubleType()), double), self.pointer)

    def _load(self, kind: Any) -> Any:
        return self.code.builder.load(self.pointer, typ=kind, align=self.code.dtype.itemsize)


class Function:
    """One that is being written. It takes arrays of these types, and returns nothing."""

    def __init__(self, dtype: np.dtype, arguments: Sequence[type | np.dtype]) -> None:
        self.dtype, self.lanes = dtype, _REGISTERS * register_bytes() // dtype.itemsize
        kinds = {"float32": ir.FloatType(), "float64": ir.DoubleType(), "int64": _INDEX}
        self.vector_type = ir.VectorType(kinds[dtype.name], self.lanes)
        self.module = ir.Module()
        signature = ir.FunctionType(ir.VoidType(), [ir.PointerType()] * len(arguments))
        function = ir.Function(self.module, signature, "run")
        self.builder = ir.IRBuilder(function.append_basic_block())
        self.arguments = [
            Array(self, pointer, kinds[np.dtype(kind).name])
            for pointer, kind in zip(function.args, arguments, strict=True)
        ]

    def vector(self, value: Operand) -> Vector:
        if isinstance(value, Vector):
            return value
        return Vector(self, self.vector_type(float(self.dtype.type(value))))

    @contextmanager
    def loop(self, count: Index) -> Iterator[Index]:
        """The block is repeated for 0, 1, … below `count`."""
        builder, before = self.builder, self.builder.block
        head, body, after = (builder.append_basic_block() for _ in range(3))
        builder.branch(head)
        builder.position_at_end(head)
        at = builder.phi(_INDEX)
        at.add_incoming(_INDEX(0), before)
        builder.cbranch(builder.icmp_signed("<", at, count.value), body, after)
        builder.position_at_end(body)
        yield Index(builder, at)
        at.add_incoming(builder.add(at, _INDEX(1)), builder.block)
        builder.branch(head)
        builder.position_at_end(after)

    def fold(self, count: Index, first: Vector, step: Callable[[Vector, Index], Vector]) -> Vector:
        """`step` of `first` and 0, then of that result and 1, and so on below `count`."""
        builder, before = self.builder, self.builder.block
        with self.loop(count) as at:
            body = builder.block
            builder.position_at_start(at.value.parent)
            carried = builder.phi(self.vector_type)
            builder.position_at_end(body)
            carried.add_incoming(first.value, before)
            carried.add_incoming(step(Vector(self, carried), at).value, builder.block)
        return Vector(self, carried)

    def compile(self) -> Callable[..., None]:
        """It takes C-contiguous arrays, and runs without the interpreter's lock.

        Raises `OSError` where the system forbids running new code.
        """
        self.builder.ret_void()
        binding.check_jit_execution()
        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
        machine = binding.Target.from_default_triple().create_target_machine(
            binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
        )
        engine = binding.create_mcjit_compiler(binding.parse_assembly(str(self.module)), machine)
        engine.finalize_object()
        signature = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * len(self.arguments))
        native = signature(engine.get_function_address("run"))

        # The engine owns the machine code, so it must live as long as the function.
        def run(*arrays: np.ndarray, engine: Any = engine) -> None:
            native(*[each.ctypes.data for each in arrays])

        return run
