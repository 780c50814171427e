"""The numba extension behind `rows`: two types, and the instruction for each operation on them."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from thermofleet.numerics import rows
from thermofleet.numerics.rows import WIDTH

_FLOAT, _UNSIGNED, _SIGNED, _BOOL = types.float64, types.uint64, types.int64, types.boolean
_WORD, _HALF_WORD = ir.IntType(64), ir.IntType(32)
# In the order in which one gives way to another in arithmetic.
_ELEMENTS = {_FLOAT: ir.DoubleType(), _UNSIGNED: _WORD, _SIGNED: _WORD, _BOOL: ir.IntType(1)}


class _Vector(types.Type):  # type: ignore[misc]
    """A value for each lane of a row."""

    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"vector({element})")


class _Row(types.Type):  # type: ignore[misc]
    """An index of a row, which is held as that of its first lane."""


_ROW = _Row("row")
register_model(_Row)(lambda manager, kind: models.PrimitiveModel(manager, kind, _WORD))
register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, _llvm(kind)))


def _element(kind: Any) -> Any:
    return kind.element if isinstance(kind, _Vector) else types.unliteral(kind)


def _common(*kinds: Any) -> Any:
    return next(each for each in _ELEMENTS if each in map(_element, kinds))


def _like(element: Any, *kinds: Any) -> Any:
    """A vector of the element if any of the kinds has several lanes, or else the element."""
    return _Vector(element) if any(isinstance(each, _Vector | _Row) for each in kinds) else element


def _llvm(kind: Any) -> Any:
    one = _ELEMENTS[_element(kind)]
    return ir.VectorType(one, WIDTH) if isinstance(kind, _Vector) else one


def _cast(context: Any, builder: Any, value: Any, kind: Any, wanted: Any) -> Any:
    if kind == wanted:
        return value
    if isinstance(kind, _Vector):  # the other mixtures are of integers, which keep their bits
        one, zero = (ir.Constant(_llvm(wanted), each) for each in (1, 0))
        return builder.select(value, one, zero) if kind.element == _BOOL else value
    value = context.cast(builder, value, kind, _element(wanted))
    if not isinstance(wanted, _Vector):
        return value
    first = builder.insert_element(ir.Constant(_llvm(wanted), ir.Undefined), value, _HALF_WORD(0))
    return _shuffled(builder, first, [0] * WIDTH)


def _shuffled(builder: Any, vector: Any, lanes: list[int]) -> Any:
    order = ir.Constant(ir.VectorType(_HALF_WORD, len(lanes)), lanes)
    return builder.shuffle_vector(vector, vector, order)


def _define(
    function: Any, typer: Callable[..., Any], build: Callable[..., Any], *patterns: tuple[Any, ...]
) -> None:
    """Let compiled code call `function` with arguments that fit one of the patterns.

    `typer` gives the type of the result, and then those to which the arguments are cast.
    `build(builder, types, *arguments)` emits the instructions.
    """

    def signature(*kinds: Any) -> Any:
        fits = any(all(map(isinstance, kinds, pattern)) for pattern in patterns)
        return typer(*kinds)[0](*map(types.unliteral, kinds)) if fits else None

    def lower(context: Any, builder: Any, called: Any, values: Any) -> Any:
        kinds = typer(*called.args)
        cast = list(map(partial(_cast, context, builder), values, called.args, kinds[1:]))
        if isinstance(array := kinds[1], types.Array):
            cast[0] = context.make_array(array)(context, builder, cast[0]).data
        result = build(builder, kinds, *cast)
        return context.get_dummy_value() if kinds[0] == types.none else result

    # numba wants a function that names each argument.
    named = (
        lambda a: signature(a),
        lambda a, b: signature(a, b),
        lambda a, b, c: signature(a, b, c),
    )
    type_callable(function)(lambda context: named[len(patterns[0]) - 1])
    for pattern in patterns:
        lower_builtin(function, *pattern)(lower)


_SCALARS, _ANY = (types.Number, types.Boolean), types.Type
_ONE_VALUE = [(each,) for each in (_Vector, *_SCALARS)]
_WITH_A_VECTOR = [(_Vector, _Vector), *((_Vector, each) for each in _SCALARS)]
_WITH_A_VECTOR += [(each, _Vector) for each in _SCALARS]

# Python's operators, by their instructions for floats, signed integers and the rest.
_ARITHMETIC = {
    "add": ("fadd", "add", "add"),
    "sub": ("fsub", "sub", "sub"),
    "mul": ("fmul", "mul", "mul"),
    "truediv": ("fdiv", "", ""),
    "and": ("", "and_", "and_"),
    "or": ("", "or_", "or_"),
    "xor": ("", "xor", "xor"),
    "lshift": ("", "shl", "shl"),
    "rshift": ("", "ashr", "lshr"),
}
_COMPARISONS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}


def _calculate(instructions: tuple[str, ...], builder: Any, kinds: Any, a: Any, b: Any) -> Any:
    if kinds[0].element != _FLOAT:
        return getattr(builder, instructions[1 if kinds[0].element == _SIGNED else 2])(a, b)
    if instructions[0] in ("fadd", "fsub") and (_is_product(a) or _is_product(b)):
        return _fused(builder, a, b, subtracts=instructions[0] == "fsub")
    return getattr(builder, instructions[0])(a, b)


def _is_product(value: Any) -> bool:
    return getattr(value, "opname", None) == "fmul"


def _fused(builder: Any, a: Any, b: Any, subtracts: bool) -> Any:
    """a ± b in one rounding, where one is a product.

    Left to itself, LLVM fuses other products on each processor, and their last bits then differ.
    """
    if _is_product(b):
        factor, other = b.operands
        three = [builder.fneg(factor) if subtracts else factor, other, a]
    else:
        three = [*a.operands, builder.fneg(b) if subtracts else b]
    return _call(builder, "fmuladd", *three)


def _call(builder: Any, name: str, *vectors: Any) -> Any:
    kind = ir.FunctionType(vectors[0].type, [each.type for each in vectors])
    function = builder.module.declare_intrinsic(f"llvm.{name}.v{WIDTH}f64", fnty=kind)
    return builder.call(function, vectors)


def _compare(sign: str, builder: Any, kinds: Any, a: Any, b: Any) -> Any:
    if kinds[1].element != _FLOAT:
        return builder.icmp_signed(sign, a, b)
    return (builder.fcmp_unordered if sign == "!=" else builder.fcmp_ordered)(sign, a, b)


def _address(builder: Any, array: Any, data: Any, first: Any) -> Any:
    return builder.bitcast(builder.gep(data, [first]), _llvm(_Vector(array.dtype)).as_pointer())


def _define_operators() -> None:
    for name, instructions in _ARITHMETIC.items():
        for function in (getattr(operator, f"__{name}__"), getattr(operator, f"__i{name}__")):
            build = partial(_calculate, instructions)
            _define(function, lambda *two: [_Vector(_common(*two))] * 3, build, *_WITH_A_VECTOR)
    for name, sign in _COMPARISONS.items():
        _define(
            getattr(operator, name),
            lambda *two: [_Vector(_BOOL), *[_Vector(_common(*two))] * 2],
            partial(_compare, sign),
            *_WITH_A_VECTOR,
        )
    for function, emit in (
        (operator.neg, lambda builder, kinds, a: builder.fneg(a)),
        (operator.invert, lambda builder, kinds, a: builder.not_(a)),
        (abs, lambda builder, kinds, a: _call(builder, "fabs", a)),
    ):
        _define(function, lambda a: (a, a), emit, (_Vector,))
    _define(
        operator.getitem,
        lambda array, i: (_Vector(array.dtype), array, i),
        lambda builder, kinds, *at: builder.load(_address(builder, kinds[1], *at), align=8),
        (types.Array, _Row),
    )
    _define(
        operator.setitem,
        lambda array, i, value: (types.none, array, i, _Vector(array.dtype)),
        lambda builder, kinds, data, i, value: builder.store(
            value, _address(builder, kinds[1], data, i), align=8
        ),
        (types.Array, _Row, _ANY),
    )


def _types_of_where(condition: Any, one: Any, other: Any) -> Any:
    kind = _like(_common(one, other), condition, one, other)
    return kind, _like(_BOOL, condition), kind, kind


def _as_word(builder: Any, mask: Any) -> Any:
    several = isinstance(mask.type, ir.VectorType)
    return builder.zext(builder.bitcast(mask, ir.IntType(WIDTH)) if several else mask, _WORD)


def _total(builder: Any, kinds: Any, values: Any) -> Any:
    if not isinstance(kinds[1], _Vector):
        return values
    while (half := values.type.count // 2) > 0:
        halves = (list(range(first, first + half)) for first in (0, half))
        values = builder.fadd(*(_shuffled(builder, values, lanes) for lanes in halves))
    return builder.extract_element(values, _HALF_WORD(0))


def _lanes_in(builder: Any, kinds: Any, first: Any, bits: Any) -> Any:
    own = builder.trunc(builder.lshr(bits, first), ir.IntType(WIDTH if kinds[1] == _ROW else 1))
    return builder.bitcast(own, _llvm(kinds[0]))


def _small_to_float(builder: Any, kinds: Any, n: Any) -> Any:
    halves = ir.VectorType(_HALF_WORD, WIDTH) if isinstance(kinds[0], _Vector) else _HALF_WORD
    return builder.sitofp(builder.trunc(n, halves), _llvm(kinds[0]))


def _define_functions() -> None:
    def last(builder: Any, kinds: Any, *arguments: Any) -> Any:
        return arguments[-1]

    def reinterpret(builder: Any, kinds: Any, value: Any) -> Any:
        return builder.bitcast(value, _llvm(kinds[0]))

    def gives(element: Any) -> Callable[[Any], Any]:
        return lambda value: (_like(element, value), types.unliteral(value))

    _define(rows.row, lambda first: (_ROW, _SIGNED), last, (types.Integer,))
    _define(rows.where, _types_of_where, lambda b, kinds, *three: b.select(*three), (_ANY,) * 3)
    _define(
        rows.any_of,
        lambda condition: (_BOOL, _like(_BOOL, condition)),
        lambda builder, kinds, mask: builder.icmp_unsigned("!=", _as_word(builder, mask), _WORD(0)),
        *_ONE_VALUE,
    )
    _define(
        rows.spread,
        lambda i, value: (kind := _like(_element(value), i), i, kind),
        last,
        (_ANY, _ANY),
    )
    _define(rows.total, lambda values: (_FLOAT, values), _total, *_ONE_VALUE)
    _define(
        rows.bits_of,
        lambda i, condition: (_UNSIGNED, i, _like(_BOOL, i)),
        lambda builder, kinds, first, mask: builder.shl(_as_word(builder, mask), first),
        (_ANY, _ANY),
    )
    _define(rows.lanes_in, lambda i, bits: (_like(_BOOL, i), i, _UNSIGNED), _lanes_in, (_ANY, _ANY))
    _define(rows.as_integer, gives(_SIGNED), reinterpret, *_ONE_VALUE)
    _define(rows.as_float, gives(_FLOAT), reinterpret, *_ONE_VALUE)
    _define(rows.small_to_float, gives(_FLOAT), _small_to_float, *_ONE_VALUE)


def install() -> None:
    """Teach numba the operators on vectors, and the functions of `rows`."""
    _define_operators()
    _define_functions()
