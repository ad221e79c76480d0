import pickle

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from knapcore import Instance, solve
from knapcore.bench.experiments import split as experiment
from knapcore.bench.plans import plain_search
from knapcore.cluster.split import deal
from knapcore.generate import generate
from knapcore.search.driver import Search
from knapcore.search.record import Record
from tests.oracles import best_value


@given(st.integers(0, 1000), st.integers(1, 9), st.integers(1, 400))
def test_the_parts_hold_every_node_once_and_the_optimum_with_its_items(seed, parts, work):
    # With more than 63 items the trails are archived, so the parts need their histories.
    weights = np.random.default_rng(seed).integers(1, 30, 80)
    profits = weights + np.random.default_rng(seed + 1).integers(0, 9, 80)
    capacity = int(weights.sum() * 0.9)
    search = plain_search(Instance(profits, weights, capacity), dominance=False)
    search = Search(search.plan, search.run, search.record, slice_nodes=8)
    search.proceed(work=work)
    plan = search.plan

    def nodes(slices):
        return sorted(
            (part.step, *node)
            for part in slices
            for node in zip(part.nodes.weight[0].tolist(), part.nodes.profit.tolist(), strict=True)
        )

    hands = pickle.loads(pickle.dumps(deal(plan, search.slices, parts)))
    assert nodes(part for hand in hands for part in hand) == nodes(search.slices)
    assert len(hands) == min(parts, len(nodes(search.slices)))

    values = [search.record.value]
    for hand in hands:
        record = Record(search.record.value, search.record.bound)
        Search(plan, search.run, record, hand).proceed()
        if (best := record.best()) is not None:
            assert plan.profit @ best[1] == best[0]
            assert plan.weight[0] @ best[1] <= capacity
            values.append(best[0])
    assert max(values) == best_value(profits.tolist(), weights.tolist(), capacity)


def test_the_split_preset_counts_the_dominance_that_a_cut_loses():
    instance = generate("hard", 50, max_weight=10**10)
    whole, longest, value = experiment._with_dominance(deal, instance, 1, 2000)
    assert longest == whole
    for cut in (deal, experiment._by_weight):
        nodes, longest, same = experiment._with_dominance(cut, instance, 8, 2000)
        assert nodes > whole
        assert nodes > longest
        assert same == value == solve(instance).value
