"""Chooses the method for a problem with sparse rows, and chooses again after each reduction.

Each method is a generator that pauses now and then. So independent blocks can take turns, and a
search that only seeks a solution can be left unfinished.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from knapcore.algorithms.problem import Problem
from knapcore.algorithms.sparse.blocks import label_blocks, open_blocks
from knapcore.algorithms.sparse.branch_and_cut import BranchAndCut
from knapcore.algorithms.sparse.conflicts import has_dense_conflicts, search_cliques
from knapcore.algorithms.sparse.cores import Cores
from knapcore.algorithms.sparse.first_order import FirstOrder
from knapcore.algorithms.sparse.greedy import Greedy
from knapcore.algorithms.sparse.indicators import with_sparse_rows
from knapcore.algorithms.sparse.node_list import short_list
from knapcore.algorithms.sparse.packing import solve_as_packing
from knapcore.algorithms.sparse.parameters import SparseParameters
from knapcore.algorithms.sparse.presolve import base_of, presolve, rows_of
from knapcore.interface.nodes import INTEGER_LIMIT, Ints
from knapcore.search.record import Record, Translated
from knapcore.search.run import LimitReached, Run
from knapcore.search.turns import Method, finish, take_turns

#: For each entry: the program, the scaled values, the columns, and the passing arrays.
_FIRST_ORDER_BYTES = 100


#: Another search of a problem in normal form, which pauses now and then.
Search: TypeAlias = Callable[[Problem, Run, Record[Ints]], Iterator[None]]


def solve_sparse(problem: Problem, run: Run, record: Record[Ints], *more: Search) -> None:
    """Close `record`, or raise LimitReached. A solution is the count of each item."""
    if (reduction := presolve(with_sparse_rows(problem))) is not None:
        inner = reduction.record(Translated(record, lambda counts: counts[: problem.size]), 0)
        _solve_or_guess(reduction.problem, run, inner, more)
    record.close()


def _solve_or_guess(
    problem: Problem, run: Run, record: Record[Ints], more: Sequence[Search]
) -> None:
    """A limit leaves a greedy solution at least. It is found first if it takes noticeable time."""
    guessed = len(rows_of(problem).item) > run.tuning[SparseParameters].greedy_entries
    if guessed:
        Greedy(problem, record).from_nothing()
    try:
        _solve_with_help(problem, run, record, more)
    except LimitReached:
        if not guessed:
            Greedy(problem, record).from_nothing()
        raise


def _solve_with_help(
    problem: Problem, run: Run, record: Record[Ints], more: Sequence[Search]
) -> None:
    """Most small problems end before their first pause. Others are restated, and get helpers."""
    tuning, steps = run.tuning[SparseParameters], _solve(problem, run, record)
    if tuning.quadratic and (search := _as_quadratic(problem, run, record)) is not None:
        finish(search)
        record.close()
        return
    # Where few items earn anything, as with the latest end, the relaxation says little.
    is_logical = int(np.count_nonzero(problem.profit)) <= tuning.logical_share * problem.size
    if len(rows_of(problem).item) <= tuning.restated_entries // (10 if is_logical else 1):
        before = run.effort
        for _ in steps:
            if run.effort - before >= tuning.first_effort:
                break
    if record.closed or len(rows_of(problem)) < 2 or has_dense_conflicts(problem, run):
        finish(steps)
        return
    restated, inner = _restated(problem, run, record)
    if restated is not problem:
        steps.close()
        steps = _solve(restated, run, inner)
    helpers = [*more, *[_learn] * tuning.learning] if len(rows_of(restated)) else []
    main, wait = (
        Method(steps, clock=tuning.head_start * is_logical),
        tuning.head_start * (not is_logical),
    )
    methods = [Method(helper(restated, run, inner), clock=wait) for helper in helpers]
    for _ in take_turns([main, *methods], run, inner):
        for method in methods:
            method.share = 2.0 if is_logical else 1.0 if record.value < 0 else tuning.helper_share
    record.close()


def _as_quadratic(problem: Problem, run: Run, record: Record[Ints]) -> Iterator[None] | None:
    rows = rows_of(problem)
    if (
        len(rows) < 2
        or np.count_nonzero(np.diff(rows.start) > 2) != 1
        or rows.coefficient.min() > 0
    ):
        return None
    from knapcore.algorithms.sparse.quadratic import quadratic_search

    return quadratic_search(problem, run, record)


def _learn(problem: Problem, run: Run, record: Record[Ints]) -> Iterator[None]:
    from knapcore.algorithms.sparse.learning import learn

    yield from learn(problem, run, record)


def _restated(problem: Problem, run: Run, record: Record[Ints]) -> tuple[Problem, Record[Ints]]:
    from knapcore.algorithms.sparse.reformulation import REFORMULATIONS

    skipped = run.tuning[SparseParameters].skipped_reformulations
    for name, restate in REFORMULATIONS.items():
        run.check()
        if name in skipped or not len(rows_of(problem)) or (better := restate(problem)) is None:
            continue
        if (reduction := presolve(better.problem)) is None:
            record.close()
            break
        record = reduction.then(better.lift).record(record, base_of(problem) + better.constant)
        problem = reduction.problem
    return problem, record


def _solve(problem: Problem, run: Run, record: Record[Ints]) -> Generator[None]:
    """Close the record of a problem in normal form."""
    rows = rows_of(problem)
    if not len(rows):
        counts = np.where(problem.profit > 0, problem.copies, 0)
        record.offer(int(abs(problem.profit) @ problem.copies), lambda: counts)
    elif not record.closed:
        label, blocks = label_blocks(rows, problem.size)
        if blocks > 1:
            # A hard block must not keep the others from a solution and a bound.
            parts = open_blocks(problem, label, run, record)
            methods = (Method(_in_turn(part, run, own)) for part, own in parts)
            yield from take_turns(methods, run, record, run.tuning[SparseParameters].open_blocks)
        else:
            yield from _solve_block(problem, run, record)
    record.close()


def _in_turn(problem: Problem, run: Run, record: Record[Ints]) -> Iterator[None]:
    """One of several blocks, each of which learns from the others' bounds when its turn comes."""
    record.refresh()
    yield from _solve_block(problem, run, record)


def _solve_block(problem: Problem, run: Run, record: Record[Ints]) -> Iterator[None]:
    """Close the record of a problem in normal form whose rows hang together."""
    tuning, rows = run.tuning[SparseParameters], rows_of(problem)
    if not len(rows):
        yield from _solve(problem, run, record)
        return
    if tuning.restating and solve_as_packing(problem, run, record, 1):
        return
    if (nodes := short_list(problem, tuning)) is not None:
        nodes.search(run, record).proceed(work=tuning.list_work)
    if record.closed:
        return
    if has_dense_conflicts(problem, run):
        yield from search_cliques(problem, record, run)
        return
    narrowed = None
    if min(problem.size, len(rows)) > tuning.simplex_rows:
        narrowed = yield from _first_order(problem, run, record)
    if narrowed is None and not record.closed:
        narrowed = yield from _branch_and_cut(problem, run, record)
    if narrowed is not None and not record.closed:
        yield from _solve_within(narrowed, base_of(problem), run, record, exact=True)
        record.close()


def _solve_within(
    narrowed: Problem, base: int, run: Run, record: Record[Ints], exact: bool
) -> Iterator[None]:
    """Search the record's problem within narrower bounds, which if `exact` lose nothing better."""
    if (reduction := presolve(narrowed)) is not None:
        yield from _solve(reduction.problem, run, reduction.record(record, base, exact=exact))


def _first_order(
    problem: Problem, run: Run, record: Record[Ints]
) -> Generator[None, None, Problem | None]:
    """Bound and round a large problem. Returns it within narrower bounds, if they pay."""
    tuning, greedy = run.tuning[SparseParameters], Greedy(problem, record)
    run.require(_FIRST_ORDER_BYTES * (len(rows_of(problem).item) + 2 * problem.size))
    relaxation, iterations, core = FirstOrder(problem), tuning.first_iterations, tuning.core_items
    relaxation.bound(record)
    for _ in range(tuning.first_order_rounds):
        relaxation.iterate(iterations, run)
        point, gain = relaxation.point(), relaxation.reduced_costs()
        greedy.from_point(point, gain)
        relaxation.bound(record)
        yield
        fractional = np.count_nonzero(abs(point - point.round()) > 0.01)
        core = min(max(2 * core, 2 * int(fractional)), problem.size // 2)
        if fractional < core and iterations > 4 * tuning.first_iterations:
            Cores(problem, core, run, record, _solve_within).around_relaxation(point, gain)
        least, copies = relaxation.bound(record)
        if record.closed or np.count_nonzero(least < copies) <= tuning.restart_share * problem.size:
            return replace(problem, least=least, copies=copies)
        iterations *= 2
    return None


def _branch_and_cut(
    problem: Problem, run: Run, record: Record[Ints]
) -> Generator[None, None, Problem | None]:
    """Search until the record is closed, or a fresh start on the returned problem pays."""
    run.check()
    tree = BranchAndCut(problem, run, record)
    with run.reserving(tree.nbytes):
        return (yield from _search_tree(tree, run, record))


def _search_tree(
    tree: BranchAndCut, run: Run, record: Record[Ints]
) -> Generator[None, None, Problem | None]:
    tuning, problem = run.tuning[SparseParameters], tree.problem
    if not tree.relax_root() or not tree.probe() or tree.has_shrunk():
        return tree.narrowed()
    cores = Cores(problem, max(tuning.core_items, 3 * tree.lp.size), run, record, _solve_within)
    if problem.size > tuning.core_factor * cores.size:
        cores.around_relaxation(*tree.suggestion())
    if tree.relax_root() and not tree.has_shrunk():
        tree.cut_root()
    few_copies = problem.copies.max() <= tuning.dense_copies
    handed_over_at, next_core = tuning.dense_work if few_copies else INTEGER_LIMIT, tuning.core_work
    cores.size = min(cores.size, 5 * tuning.core_items)
    while not record.closed and not tree.has_shrunk():
        yield
        if tree.work > handed_over_at:
            if solve_as_packing(problem, run, record, tuning.dense_rows):
                return None
            handed_over_at = INTEGER_LIMIT
        if tree.work > next_core:
            tree.round_greedily()
            cores.around_incumbent(*tree.suggestion())
            next_core = int(tree.work * (1 + tuning.core_growth)) + tuning.core_work
        tree.advance()
    return tree.narrowed()
