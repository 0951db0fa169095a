"""Hints to LLVM about a function's innermost loops, as ``#pragma omp simd`` gives them in C.

LLVM plans for long loops: it checks at run time that arrays do not overlap, takes sixteen numbers a
turn, and finishes one at a time. Over twenty ages, that is slower than it need be, and it makes
several times the code.
"""

import functools
from collections.abc import Iterator
from typing import Any

import numba
from llvmlite import binding, ir

#: Numbers in a turn of a vectorised loop: one register with AVX-512, and two with AVX2.
LANES = 8


class _Distinct(ir.MDValue):
    """A metadata node that LLVM tells apart from others with the same content."""

    def __init__(self, module: ir.Module) -> None:
        super().__init__(module, (), name=str(len(module.metadata)))

    def descr(self, text: list[str]) -> None:
        text.append("distinct ")
        super().descr(text)

    __eq__, __hash__ = object.__eq__, object.__hash__


@functools.cache
def _has_masks() -> bool:
    """Whether the processor can switch off the lanes that lie past the end of an array."""
    if numba.config.CPU_FEATURES is not None:  # as when one cache must serve older nodes too
        return "+avx512f" in numba.config.CPU_FEATURES
    return bool(binding.get_host_cpu_features().get("avx512f"))


def add_hints(module: ir.Module, *, independent: bool) -> None:
    """Keep the module's innermost loops small, and vectorise them if their turns are independent."""
    number = ir.IntType(32)
    hints: list[list[Any]] = [
        ["llvm.loop.interleave.count", number(1)],
        ["llvm.loop.unroll.runtime.disable"],
    ]
    if independent:  # A loop of known length would otherwise be written out, a number at a time.
        hints.append(["llvm.loop.unroll.disable"])
    if independent and _has_masks():
        hints.append(["llvm.loop.vectorize.width", number(LANES)])
        hints.append(["llvm.loop.vectorize.predicate.enable", ir.IntType(1)(1)])
    for function in module.functions:
        for block in function.blocks:
            _rule_out_overflow(block)
        for body, jumps_back in _innermost_loops(function):
            own_hints = list(hints)
            if independent:
                accesses = _Distinct(module)
                own_hints.append(["llvm.loop.parallel_accesses", accesses])
                for step in (step for block in body for step in block.instructions):
                    if step.opname in ("load", "store", "call"):
                        step.set_metadata("llvm.access.group", accesses)
            loop = _Distinct(module)
            loop.operands = (loop, *map(module.add_metadata, own_hints))
            for block in jumps_back:
                block.terminator.set_metadata("llvm.loop", loop)


def _rule_out_overflow(block: ir.Block) -> None:
    """If this block moves a ``range`` on, say that its index does not overflow.

    Otherwise LLVM cannot be sure that ``age`` in ``range(ages)`` is never negative, and tests for
    Python's indexing from the end at every element.
    """
    sums = [step for step in block.instructions if step.opname in ("add", "sub")]
    if block.name.endswith(".if") and [step.opname for step in sums] == ["sub", "add"]:
        turns_left, index = sums
        if "nsw" in turns_left.flags and not index.flags:
            index.flags.append("nsw")


def _innermost_loops(function: ir.Function) -> Iterator[tuple[set[ir.Block], list[ir.Block]]]:
    """The blocks of each loop with no other inside it, and those that jump back to its head."""
    comes_from: dict[ir.Block, list[ir.Block]] = {block: [] for block in function.blocks}
    jumps_back: dict[ir.Block, list[ir.Block]] = {}
    # In a depth-first walk, a jump to a block on the path so far closes a loop.
    path = {block: _successors(block) for block in function.blocks[:1]}
    while path:
        block = next(reversed(path))
        target = next(path[block], None)
        if target is None:
            del path[block]
            continue
        if target in path:
            jumps_back.setdefault(target, []).append(block)
        elif not comes_from[target]:
            path[target] = _successors(target)
        comes_from[target].append(block)
    for head, ends in jumps_back.items():
        body, waiting = {head}, list(ends)
        while waiting:
            block = waiting.pop()
            if block not in body:
                body.add(block)
                waiting += comes_from[block]
        if body.intersection(jumps_back) == {head}:
            yield body, ends


def _successors(block: ir.Block) -> Iterator[ir.Block]:
    jump = block.terminator
    targets = list(jump.operands)
    if isinstance(jump, ir.SwitchInstr):
        targets += [jump.default, *(target for _, target in jump.cases)]
    return (target for target in targets if isinstance(target, ir.Block))
