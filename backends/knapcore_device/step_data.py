"""Packs a step into one array, so that it reaches the device in one transfer."""

from __future__ import annotations

import numpy as np

from knapcore import CutBound, Ints, Step
from knapcore_device.layout import CUT_BATCH, Header


def pack_step(step: Step) -> Ints:
    """The words that `read_step` in layout.h takes apart. The ceiling travels separately."""
    resources, options = step.weight.shape
    choices = np.zeros((resources + 1, options + 1), np.int64)
    choices[0, 1:] = step.profit
    choices[1:, 1:] = step.weight
    header = np.zeros(len(Header), np.int64)
    header[Header.RESOURCES], header[Header.CHOICES] = resources, options + 1
    header[Header.BITS] = step.bits
    bound = step.bound
    if isinstance(bound, CutBound):
        count = len(bound.offset)
        cuts = np.minimum(np.arange(count + -count % CUT_BATCH), count - 1)
        rows = [bound.offset[cuts], bound.multiplier[cuts].T.ravel()]
        header[Header.SHIFT] = bound.shift
    else:
        rows = [bound.weight, bound.profit, bound.whole, bound.fraction]
        if bound.lightest is not None:
            rows.append(bound.lightest)
        header[Header.GREEDY] = bound.greedy
        header[Header.STAIRS] = 0 if bound.ceiling is None else len(bound.ceiling.weight)
    header[Header.ROWS] = len(rows[0])
    return np.concatenate((header, step.capacity, choices.ravel(), *rows))
