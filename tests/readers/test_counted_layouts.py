"""The published formats that are known by their counts."""

import io

import pytest

from knapcore import (
    AssignmentInstance,
    BinPackingInstance,
    Container,
    Instance,
    PartitionInstance,
    read,
)
from knapcore.rules import Bonus, Conflicts, Total

CASES = {
    "2\n10 9\n2\n4 5 3\n6 2 1\n": BinPackingInstance([[4, 6], [5, 2]], [10, 9], copies=[3, 1]),
    "3 2 0 0\n10 4 20 7\n8 9 15\n": BinPackingInstance(
        [8, 9, 15], [Container(10, cost=4), Container(20, cost=7)]
    ),
    "p p_cmax 3 2\n5 6 7 0\n": PartitionInstance([5, 6, 7], 2),
    "2 3\n1 2 3\n4 5 6\n7 8 9\n3 2 1\n20 10\n": AssignmentInstance(
        [[1, 2, 3], [4, 5, 6]], [[7, 8, 9], [3, 2, 1]], [20, 10], True
    ),
    "2 3\n4 5 6\n2\n1 2\n1\n3\n": Instance(
        [4, 5, 6], rules=Total([[1, 1, 0], [0, 0, 1]], at_least=1, name="cover"), minimize=True
    ),
    "r_3\n3\n1 2 3\n4 0\n5\n\n0\n9\n6 7 8\n\nComments\n\nDensity : 66 %\n": Instance(
        [1, 2, 3], [6, 7, 8], 9, rules=Bonus([(0, 1), (1, 2)], [4, 5], name="pairs")
    ),
    "2 2\n9\n4 5 6\n7 8 9\n": Instance(
        [5, 8], [4, 7], 9, rules=Total([6, 9], at_least=0, name="second")
    ),
}


@pytest.mark.parametrize("text", CASES)
def test_each_layout_gives_its_instance(text):
    assert read(io.StringIO(text)) == CASES[text]


def test_bins_with_conflicts_take_the_capacity_from_the_caller():
    found = read(io.StringIO("3\n1 40 2 3\n2 50\n3 60\n"), capacity=100)
    assert found == BinPackingInstance([40, 50, 60], 100, rules=Conflicts([(0, 1), (0, 2)]))
