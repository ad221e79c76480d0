"""A trial run for a device that has just been started."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from knapcore import (
    INTEGER_LIMIT,
    BackendUnavailableError,
    Cuts,
    NodeListBackend,
    Nodes,
    Plan,
    Quota,
    RelaxedPass,
)
from knapcore.reference import NumpyBackend
from knapcore_device.backend import DeviceBackend
from knapcore_device.device import Device

_UNIT = 10_000


class StartError(BackendUnavailableError):
    """The hardware is there, but cannot be used. "auto" warns of that, and not of its absence."""

    has_hardware = True


def try_out(device: Device) -> None:
    """Run each kind of pass on a list of several blocks, and compare it with the reference.

    Some drivers finish compiling at the first launch. This way their faults come at once, and
    their delay does not fall into a step, where it would make the device look slow.
    """
    backend = DeviceBackend(device, None, None)
    try:
        nodes = _nodes(size := 2 * device.block_size + 37)
        agree = all(
            _outcome(backend, p, nodes) == _outcome(NumpyBackend(), p, nodes) for p in _plans(size)
        )
    finally:
        backend.release()
    if not agree:
        raise StartError(
            f"{device.description} gave a wrong answer in a trial run: update its driver, or "
            "choose another device"
        )


def _nodes(size: int) -> Nodes:
    """Weights and profits rise unevenly, so that each block keeps some nodes and drops others."""
    place = np.arange(size)
    weight = place * (9 * _UNIT // size) + place**2 % 7
    return Nodes(weight[np.newaxis], 2 * weight + place**2 % 5, place % 2)


def _plans(size: int) -> list[Plan]:
    # In units: capacity 10. The first item has weight 4 and profit 9, and the second 8 and 12.
    capacity, weight, profit = (_UNIT * np.array(x) for x in ([10], [[4, 8]], [9, 12]))
    items = Plan(capacity, weight, profit, np.arange(3), 1, False)
    segments = np.array([weight[0], profit, [2, 1], [1 << 62, -1 << 63], [0, 1], [1, 1]])
    cuts = Cuts(np.array([[3], [0]]), np.array([0, 0]), np.arange(3), np.array([1, 0]))
    ordered = replace(
        items, segments=segments, dominance=True, width=size // 2, max_width=size // 2
    )
    relaxation = RelaxedPass(3, 1, np.array([30, 30]) * _UNIT, np.array([1, 1]))
    return [
        replace(items, cuts=cuts),
        ordered,
        replace(ordered, kind="restricted"),
        replace(ordered, kind="relaxed", relaxation=relaxation),
    ]


def _outcome(backend: NodeListBackend, plan: Plan, nodes: Nodes) -> list[object]:
    backend.load(Nodes(nodes.weight.copy(), nodes.profit.copy(), nodes.trail.copy()))
    one_step = Quota(1, INTEGER_LIMIT, 1, INTEGER_LIMIT, 0, lambda: None)
    done = backend.advance(plan, 0, 13 * _UNIT, one_step)
    arrays = backend.store().weight, backend.store().profit, np.asarray(backend.archive())
    return [done.bound, done.found, done.trimmed, *(array.tolist() for array in arrays)]
