"""Backends that are each wrong in one small way."""

from dataclasses import replace

import numpy as np

from knapcore import DEAD, Nodes
from knapcore.reference import NumpyBackend


class Wrong(NumpyBackend):
    name = "wrong"


class LateBranch(Wrong):
    """Right until its fifth branch."""

    calls = 0

    def branch(self, step):
        super().branch(step)
        self.calls += 1
        if self.calls == 5:
            self._nodes.trail[-1:] ^= 1


class SwapsTies(Wrong):
    def branch(self, step):
        super().branch(step)
        if step.dominance:
            nodes = self._nodes
            self._nodes = nodes.select(
                np.lexsort((-np.arange(nodes.size), -nodes.profit, nodes.weight[0]))
            )


class ShortFraction(Wrong):
    """Keeps only 53 bits of a ratio, as a float would."""

    def bound(self, step):
        if hasattr(step.bound, "fraction"):
            step = replace(
                step, bound=replace(step.bound, fraction=step.bound.fraction >> 11 << 11)
            )
        super().bound(step)


class LooseBound(Wrong):
    def bound(self, step):
        super().bound(step)
        self._nodes.upper[self._nodes.upper > DEAD] += 1


class IgnoresCeilings(Wrong):
    def bound(self, step):
        if hasattr(step.bound, "ceiling"):
            step = replace(step, bound=replace(step.bound, ceiling=None))
        super().bound(step)


class LastOfEquals(Wrong):
    def reduce_max(self):
        peak, nodes = super().reduce_max(), self._nodes
        if peak.lower > DEAD:
            peak.trail = int(nodes.trail[nodes.lower == peak.lower][-1])
        return peak


class KeepsTies(Wrong):
    def prune(self, step, incumbent):
        super().prune(step, max(incumbent - 1, DEAD))


class Crashes(Wrong):
    def prune(self, step, incumbent):
        raise IndexError("oops")


class StaleIncumbent(Wrong):
    """Its fused step prunes by the incumbent that it was given."""

    def run_step(self, step, incumbent, check):
        self.branch(step)
        self.bound(step)
        peak = self.reduce_max()
        self.prune(step, incumbent)
        return peak


class StopsEarly(Wrong):
    def advance(self, plan, start, incumbent, quota):
        return super().advance(plan, start, incumbent, replace(quota, stop=0))


class Overspends(Wrong):
    def advance(self, plan, start, incumbent, quota):
        return super().advance(plan, start, incumbent, replace(quota, work=quota.work + 1))


class WritesToItsInput(Wrong):
    def archive(self):
        trails = self._nodes.trail.copy()
        self._nodes.trail[:] = np.arange(self.size)
        return trails


class NarrowFields(Wrong):
    def store(self):
        nodes = super().store()
        return Nodes(
            nodes.weight, nodes.profit.astype(np.int32), nodes.trail, nodes.upper, nodes.lower
        )


class IgnoresWindows(Wrong):
    def bound(self, step):
        super().bound(replace(step, window=None))


class NeverCollects(Wrong):
    def bound(self, step):
        super().bound(replace(step, collect=False))


class ForgetsWhatItTrimmed(Wrong):
    def trim(self, step, width):
        super().trim(step, width)
        return DEAD


class SkipsThePartnerTest(Wrong):
    def relax(self, step, incumbent):
        if (ceiling := step.bound.ceiling) is not None:
            ceiling = replace(ceiling, surplus=np.full_like(ceiling.surplus, 1 << 60))
        return super().relax(replace(step, bound=replace(step.bound, ceiling=ceiling)), incumbent)


class MergesTooFar(Wrong):
    def merge(self, width):
        super().merge(max(width - 1, 1))


class KeepsStaleCeilings(Wrong):
    def advance(self, plan, start, incumbent, quota):
        done = super().advance(plan, start, incumbent, quota)
        done.ceilings.blocks[0][2, -1] -= 1
        return done
