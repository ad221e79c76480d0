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


class StartError(BackendUnavailableError):
    """The hardware is there, but cannot be used. "auto" warns of that, and not of its absence."""

    has_hardware = True


def try_out(device: Device) -> None:
    """Run each kind of pass on a list of two nodes, and compare it with the reference.

    Some drivers finish compiling at the first launch. This way their faults come at once, and
    their delay does not fall into a step, where it would make the device look slow.
    """
    backend = DeviceBackend(device, None, None)
    try:
        agree = all(_outcome(backend, plan) == _outcome(NumpyBackend(), plan) for plan in _plans())
    finally:
        backend.release()
    if not agree:
        raise StartError(
            f"{device.description} gave a wrong answer in a trial run: update its driver, or "
            "choose another device"
        )


def _plans() -> list[Plan]:
    # Capacity 10. The first item has weight 4 and profit 9, and the second 8 and 12.
    capacity, weight, profit = np.array([10]), np.array([[4, 8]]), np.array([9, 12])
    items = Plan(capacity, weight, profit, np.arange(3), 1, False)
    segments = np.array([[4, 8], [9, 12], [2, 1], [1 << 62, -1 << 63], [0, 1], [1, 1]])
    cuts = Cuts(np.array([[3], [0]]), np.array([0, 0]), np.arange(3), np.array([1, 0]))
    ordered = replace(items, segments=segments, dominance=True, width=1, max_width=1)
    relaxation = RelaxedPass(3, 1, np.array([30, 30]), np.array([1, 1]))
    return [
        replace(items, cuts=cuts),
        replace(ordered, kind="restricted"),
        replace(ordered, kind="relaxed", relaxation=relaxation),
    ]


def _outcome(backend: NodeListBackend, plan: Plan) -> list[object]:
    backend.load(Nodes(np.array([[0, 7]]), np.array([0, 14]), np.array([0, 1])))
    one_step = Quota(1, INTEGER_LIMIT, 1, INTEGER_LIMIT, 0, lambda: None)
    done = backend.advance(plan, 0, 13, one_step)
    arrays = backend.store().weight, backend.store().profit, np.asarray(backend.archive())
    return [done.bound, done.found, done.trimmed, *(array.tolist() for array in arrays)]
