"""From an instance to its `Problem`."""

from __future__ import annotations

import numpy as np

from knapcore.algorithms.problem import Problem
from knapcore.exact.column import narrowed
from knapcore.model.containers import MultipleInstance
from knapcore.model.instance import BaseInstance, Instance, SharingInstance


def problem_of(instance: BaseInstance) -> Problem:
    profit, columns = instance._profit.integers, instance._weights
    rows, ones = [column.integers for column in columns], np.ones(len(profit), np.int64)
    if isinstance(instance, MultipleInstance):
        capacity = narrowed([[*map(columns[0].units.floor, instance._limits)]])
        problem = Problem(profit, np.array(rows), capacity, ones)
    else:
        resources = zip(columns, instance._limits, strict=True)
        limits = [column.units.floor(limit) for column, limit in resources]
        most = instance._max_items if isinstance(instance, Instance) else None
        if most is not None:
            rows, limits = [*rows, ones], [*limits, most]
        problem = Problem(profit, np.array(rows), narrowed(limits), ones, counted=most is not None)
    if isinstance(instance, SharingInstance):
        problem.classes, problem.head_start = instance._classes, (0,) * len(instance._class_labels)
    if isinstance(instance, Instance):
        problem.group = instance._groups
        if instance._copies is not None:
            problem.copies = instance._copies
    problem.drop_useless_copies()
    return problem
