"""A trial run for a device that has just been started."""

from __future__ import annotations

import numpy as np

from knapcore import BackendUnavailableError, CutBound, Nodes, Peak, Step, TableBound
from knapcore_device.backend import DeviceBackend
from knapcore_device.device import Device


def try_out(device: Device) -> None:
    """Launch every kernel once, on a list of two nodes whose outcome is known.

    Some drivers finish compiling at the first launch. This way their faults come at once, and
    their delay does not fall into a step, where it would make the device look slow.
    """
    backend = DeviceBackend(device, None, None)
    # Capacity 10. The step's item has weight 4 and profit 9, and the one after it 8 and 12.
    table = TableBound(*np.array([[0, 8], [0, 12], [1, 0], [-1 << 63, 0]], np.int64))
    capacity, weight, profit = np.array([10]), np.array([[4]]), np.array([9])
    cuts = CutBound(np.array([[3]]), np.array([0]), 1)  # The same ratio, 12 / 8.
    for dominance, bound in ((False, table), (True, table), (False, cuts)):
        step = Step(capacity, weight, profit, 1, dominance, bound)
        backend.load(Nodes(np.array([[0, 7]]), np.array([0, 14]), np.array([0, 1])))
        backend.branch(step)
        backend.bound(step)
        peak = backend.reduce_max()
        backend.prune(step, 15)
        if peak != Peak(14, 18, 7, 2) or np.asarray(backend.archive()).tolist() != [1, 2]:
            raise BackendUnavailableError(
                f"{device.description} gave a wrong answer in a trial run: update its driver, or "
                "choose another device"
            )
