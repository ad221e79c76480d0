from knapcore import BinPackingInstance, Instance, MultipleInstance
from knapcore.rules import Count, Total


def unusual():
    """Results with negative values, with no value, with totals, and with patterns."""
    costs, protein = [7, 4, 9, 5], [3, 2, 5, 2]
    return [
        Instance(costs, rules=[Total(protein, at_least=7)], minimize=True, names=list("abcd")),
        Instance(costs, protein, 3, rules=[Count(at_least=2)]),
        BinPackingInstance([1200, 850, 400], 6000, copies=[14, 30, 25]),
        MultipleInstance(costs, protein, [5, 6], copies=[2, 1, 3, 1]),
    ]
