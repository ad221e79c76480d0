"""Recovers a node's choices from its trail.

A trail has 63 bits. When they are full the driver archives the trails, and each node starts
afresh with its position in that archive. The archives of a list are its history.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from knapcore.interface.backend import Found
from knapcore.interface.nodes import Ints, Trails
from knapcore.interface.plan import CHOICE, STEP, WEIGHT, Plan
from knapcore.runtime.arrays import IntMatrix
from knapcore.runtime.compiled import kernel

TRAIL_BITS = 63
_NO_SEGMENTS = np.empty((6, 0), np.int64)


@dataclass(slots=True, eq=False)
class Archive:
    """The trails of a list as they stood before step number `step`.

    `total_bytes` is the size of this archive and all earlier ones.
    """

    step: int
    trails: Trails
    total_bytes: int


History = tuple[Archive, ...]


def extended(history: History, step: int, trails: Trails) -> History:
    earlier = history[-1].total_bytes if history else 0
    return (*history, Archive(step, trails, earlier + 8 * len(trails)))


def last_free_step(history: History, bits: int) -> int:
    """The number of the first step for which the current trails have no room."""
    if not history:
        return TRAIL_BITS // bits
    latest = history[-1]
    return latest.step + (TRAIL_BITS - (len(latest.trails) - 1).bit_length()) // bits


def compact(history: History, trail: Ints, step: int, bits: int) -> tuple[History, Ints]:
    """Drop the archived trails from which no node descends. Returns new trails to match."""
    layers = [trail]
    for archive in reversed(history):
        shift = (step - archive.step) * bits
        parents = layers[-1] >> shift
        used = np.zeros(len(archive.trails), np.bool_)
        used[parents] = True
        layers[-1] = layers[-1] - (parents - (np.cumsum(used) - 1)[parents] << shift)
        layers.append(np.asarray(archive.trails)[used])
        step = archive.step
    compacted: History = ()
    for archive in history:
        compacted = extended(compacted, archive.step, layers.pop())
    return compacted, layers[0]


def all_choices(plan: Plan, history: History, trail: Ints, step: int) -> Ints:
    """Shape (nodes, step): what each node of a list chose in the steps before number `step`."""
    choices, bits = np.empty((len(trail), step), np.int64), plan.bits
    for archive in (*reversed(history), None):
        first = 0 if archive is None else archive.step
        shifts = bits * np.arange(step - first - 1, -1, -1)
        choices[:, first:step] = trail[:, np.newaxis] >> shifts & (1 << bits) - 1
        if archive is not None:
            trail = np.asarray(archive.trails)[trail >> (step - first) * bits]
        step = first
    return choices


class Witness:
    """Builds the solution behind a `Found`: the choice that each step of the plan makes."""

    __slots__ = ("_plan", "_residual", "_words")

    def __init__(self, plan: Plan, history: History, found: Found) -> None:
        """Reads the history now, so that the witness keeps neither it nor the ceilings alive."""
        self._plan = plan if plan.ceilings is None else replace(plan, ceilings=None)
        self._residual = int(plan.capacity[0]) - found.weight
        step, trail = found.step + 1, found.trail
        self._words = [step, trail]
        for archive in reversed(history):
            trail = int(archive.trails[trail >> (step - archive.step) * plan.bits])
            step = archive.step
            self._words += (step, trail)

    def __call__(self) -> Ints:
        plan = self._plan
        choices = np.zeros(plan.steps, np.int64)
        segments = _NO_SEGMENTS if plan.segments is None else plan.segments
        words = np.array(self._words, np.int64)
        _decode(words, plan.bits, segments, self._residual, plan.greedy, choices)
        return choices


@kernel
def _decode(
    words: Ints, bits: int, segments: IntMatrix, residual: int, greedy: bool, choices: Ints
) -> None:
    """Unpack (step, trail) pairs, newest first, then pack what the lower bound counted on."""
    step = words[0]
    for pair in range(0, len(words), 2):
        trail = words[pair + 1]
        while step > (words[pair + 2] if pair + 2 < len(words) else 0):
            step -= 1
            choices[step] = trail & (1 << bits) - 1
            trail >>= bits
    for piece in range(segments.shape[1]):
        if segments[STEP, piece] >= words[0]:
            if segments[WEIGHT, piece] <= residual:
                residual -= segments[WEIGHT, piece]
                choices[segments[STEP, piece]] = segments[CHOICE, piece]
            elif not greedy:
                break
