"""What a frontier varies: a capacity, or the limit of a rule."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

from knapcore.errors import OptionError
from knapcore.exact.scalars import read_number
from knapcore.exact.units import Number, Rational, Units
from knapcore.model.constraints import Sums
from knapcore.model.instance import BaseInstance
from knapcore.model.printing import suggestion
from knapcore.model.result import Result


@dataclass(frozen=True, slots=True)
class Axis:
    """A *room* is a limit in whole units, with the sign under which more of it allows more.

    Attributes:
        rule: The position of the rule, or None for the capacity of `resource`.
        sign: -1 for a rule that has only a lower limit.
    """

    instance: BaseInstance
    units: Units
    resource: int = 0
    rule: int | None = None
    sign: int = 1

    @classmethod
    def of_resource(cls, instance: BaseInstance, resource: int) -> Axis:
        units, seats = instance._weights[resource].units, instance._factored
        return cls(instance, units if seats is None else units.times(seats.units), resource)

    @classmethod
    def of_rule(cls, instance: BaseInstance, name: object) -> Axis:
        names = [rule.name for rule in getattr(instance, "rules", ())]
        if names.count(name) != 1:
            known = [name for name in names if name is not None]
            fault = "several rules are" if name in names else "no rule is"
            raise OptionError(f"rule: {fault} named {name!r}{suggestion(name, known)}")
        sums = instance._constraints[position := names.index(name)]
        if not isinstance(sums, Sums) or len(sums.labels) != 1 or sums.penalty is not None:
            raise OptionError(
                f"rule: {name!r} must be a Total or Count of one sum, without penalty"
            )
        return cls(instance, sums.units, rule=position, sign=-1 if sums.high[0] is None else 1)

    def room(self, limit: Rational) -> int:
        return self.units.floor(self.sign * limit)

    def number(self, room: int) -> Number:
        return self.units.number(self.sign * room)

    def at(self, room: int) -> BaseInstance:
        """A copy of the instance for a solve."""
        limit = Fraction(self.sign * room * self.units.step, self.units.denominator)
        other = object.__new__(type(self.instance))
        vars(other).update(vars(self.instance))
        if self.rule is None:
            limits = list(other._limits)
            limits[self.resource] = limit
            other._limits = tuple(limits)
            return other
        rules = list(other._constraints)
        sums, shown = rules[self.rule], [self.number(room)]
        assert isinstance(sums, Sums)
        if self.sign < 0:
            sums = replace(sums, low=[limit], at_least=[*shown])
        elif sums.low == sums.high:  # An exact sum gives way to the limit.
            sums = replace(sums, low=[None], at_least=[None], high=[limit], at_most=[*shown])
        else:
            sums = replace(sums, high=[limit], at_most=[*shown])
        rules[self.rule] = sums
        other._constraints = tuple(rules)
        return other

    def used(self, result: Result) -> int:
        """The least room that a result needs."""
        packing = result._packing
        if self.rule is not None:
            sums = self.instance._constraints[self.rule]
            assert isinstance(sums, Sums)
            counts = packing.spread(len(self.instance._profit))[sums.items]
            return self.sign * int(sums.values.astype(object) @ counts.astype(object))
        column, seats = self.instance._weights[self.resource], self.instance._factored
        if seats is None:
            return column.sum_of(packing.items, packing.counts)
        weight = result.weight[self.resource] if isinstance(result.weight, tuple) else result.weight
        return round(read_number(weight, "") / self.units.unit)
