"""Philox4x32-10: Salmon, Moraes, Dror and Shaw, Parallel random numbers: as easy as 1, 2, 3."""

from typing import Any

from numba import types

from ruinlab.simulate.compiled.kernels import inlined
from ruinlab.simulate.compiled.lanes import INTS, IS_WIDE, instruction, joined, parts_of, spread

LOW = 0xFFFFFFFF
_ROUNDS = 10
_MULTIPLIERS = 0xD2511F53, 0xCD9E8D57
_KEY_STEPS = 0x9E3779B9, 0xBB67AE85


@inlined
def philox(a: Any, b: Any, c: Any, d: Any, key: int) -> tuple[Any, Any, Any, Any]:
    """Four words from a counter of four words and a key of two. Only low halves count."""
    low_key, high_key = key & LOW, (key >> 32) & LOW
    for _ in range(_ROUNDS):
        first, second = (a & LOW) * _MULTIPLIERS[0], (c & LOW) * _MULTIPLIERS[1]
        a, b, c, d = (second >> 32) ^ b ^ low_key, second, (first >> 32) ^ d ^ high_key, first
        low_key += _KEY_STEPS[0]
        high_key += _KEY_STEPS[1]
    return a, b, c, d


@instruction
def philox_lanes(_: Any, a: Any, b: Any, c: Any, d: Any, key: Any) -> Any:
    """The same on lanes, written out for the machine: every draw of the main job needs it."""
    result = types.UniTuple(INTS, 4)

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        *counter, key = values
        keys = [spread(context, builder, k, types.int64, INTS) for k in _round_keys(builder, key)]
        # Sixteen counters do not fit in narrower registers, so they go in two halves.
        parts = [parts_of(builder, vector, 1 if IS_WIDE else 2) for vector in (*counter, *keys)]
        found = zip(*(_rounds(builder, *part) for part in zip(*parts, strict=True)), strict=True)
        return context.make_tuple(builder, result, [joined(builder, word) for word in found])

    return result(INTS, INTS, INTS, INTS, types.int64), generate


def _round_keys(builder: Any, key: Any) -> list[Any]:
    """Two for each round. Without a three-way xor, they go into the round's products instead.

    A product's high half meets this round's key and its low half the next round's, so one xor
    serves both.
    """
    number = key.type
    keys = [
        builder.and_(builder.add(builder.lshr(key, number(at)), number(done * step)), number(LOW))
        for done in range(_ROUNDS)
        for at, step in zip((0, 32), _KEY_STEPS, strict=True)
    ]
    if IS_WIDE:
        return keys
    return [
        builder.or_(builder.shl(own, number(32)), keys[at + 2]) if at % 4 < 2 else number(0)
        for at, own in enumerate(keys)
    ]


def _rounds(builder: Any, a: Any, b: Any, c: Any, d: Any, *keys: Any) -> tuple[Any, Any, Any, Any]:
    number, xor = a.type, builder.xor

    def mixed(word: Any, multiplier: int, other: Any, key: Any) -> tuple[Any, Any]:
        product = builder.mul(builder.and_(word, number(LOW)), number(multiplier))
        product, other = (product, xor(other, key)) if IS_WIDE else (xor(product, key), other)
        return xor(builder.lshr(product, number(32)), other), product

    for low, high in zip(keys[::2], keys[1::2], strict=True):
        (a, b), (c, d) = mixed(c, _MULTIPLIERS[1], b, low), mixed(a, _MULTIPLIERS[0], d, high)
    return a, b, c, d
