"""The four operations one at a time, as plain loops. Lock-step checks run these.

They share no code with the fused kernels or with the reference, so the three check each other.
"""

from __future__ import annotations

from knapcore import DEAD, INTEGER_LIMIT, Ints
from knapcore.kernels import helper, kernel, multiply_high
from knapcore_numba.layout import IntMatrix


@kernel
def branch(
    parents: IntMatrix,
    size: int,
    added: IntMatrix,
    bits: int,
    ordered: bool,
    cursor: Ints,
    out: IntMatrix,
) -> None:
    """`added` has a column per choice, with the weights and the profit. `cursor` starts as 0s."""
    fields, choices = added.shape
    for child in range(size * choices):
        choice = child % choices
        if ordered:
            choice, least, most = -1, 0, 0
            for other in range(choices):
                if cursor[other] < size:
                    weight = parents[0, cursor[other]] + added[0, other]
                    profit = parents[1, cursor[other]] + added[1, other]
                    if choice < 0 or weight < least or (weight == least and profit > most):
                        choice, least, most = other, weight, profit
        parent = cursor[choice]
        cursor[choice] += 1
        for field in range(fields):
            out[field, child] = parents[field, parent] + added[field, choice]
        out[fields, child] = parents[fields, parent] << bits | choice


@kernel
def bound_by_table(
    nodes: IntMatrix,
    capacity: int,
    table: IntMatrix,
    greedy: bool,
    stairs: IntMatrix,
    bounds: IntMatrix,
) -> None:
    """`table` and `stairs` have a row per field. `bounds` gets the upper row, then the lower."""
    for node in range(bounds.shape[1]):
        residual = capacity - nodes[0, node]
        if residual < 0:
            bounds[0, node] = bounds[1, node] = DEAD
            continue
        row, stair = _last_within(table, residual), _last_within(stairs, residual)
        left, filled = residual - table[0, row], table[1, row]
        gain = filled + left * table[2, row] + multiply_high(left, table[3, row])
        for item in range(row + 1, table.shape[1] - 1 if greedy else 0):
            if table[0, item + 1] - table[0, item] <= left:
                left -= table[0, item + 1] - table[0, item]
                filled += table[1, item + 1] - table[1, item]
        bounds[0, node] = max(nodes[1, node] + min(gain, stairs[1, stair]), DEAD)
        bounds[1, node] = nodes[1, node] + filled


@helper
def _last_within(table: IntMatrix, limit: int) -> int:
    low, high = 0, table.shape[1]
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if table[0, middle] <= limit else (low, middle)
    return low


@kernel
def bound_by_cuts(
    nodes: IntMatrix,
    capacity: Ints,
    window: IntMatrix,
    multiplier: IntMatrix,
    offset: Ints,
    shift: int,
    bounds: IntMatrix,
) -> None:
    resources = len(capacity)
    for node in range(bounds.shape[1]):
        gain, alive, solved = INTEGER_LIMIT, True, True
        for row in range(resources):
            alive &= window[0, row] <= nodes[row, node] <= window[1, row]
            solved &= window[2, row] <= nodes[row, node] <= window[3, row]
        for cut in range(len(offset)):
            total = offset[cut]
            for row in range(resources):
                total += multiplier[cut, row] * (capacity[row] - nodes[row, node])
            gain = min(gain, total)
        profit = nodes[resources, node]
        bounds[0, node] = max(profit + (gain >> shift), DEAD) if alive else DEAD
        bounds[1, node] = max(profit, DEAD) if alive and solved else DEAD


@kernel
def reduce_max(bounds: IntMatrix) -> tuple[int, int, int]:
    """The greatest lower and upper bounds, and the first node that has that lower bound."""
    lower, upper, best = DEAD, DEAD, 0
    for node in range(bounds.shape[1]):
        upper = max(upper, bounds[0, node])
        if bounds[1, node] > lower:
            lower, best = bounds[1, node], node
    return lower, upper, best


@kernel
def prune(
    nodes: IntMatrix, bounds: IntMatrix, incumbent: int, ordered: bool, out: IntMatrix
) -> int:
    count, best = 0, -1
    for node in range(bounds.shape[1]):
        profit = nodes[len(nodes) - 2, node]
        if bounds[0, node] > incumbent and not (ordered and profit <= best):
            for field in range(len(nodes)):
                out[field, count] = nodes[field, node]
            count += 1
        best = max(best, profit)
    return count
