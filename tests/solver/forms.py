"""What every instance must survive: a pickle, a JSON file, and export to another solver."""

import io
import pickle
from fractions import Fraction

import highspy
import numpy as np

from knapcore import read
from knapcore.bench.peers.highs import Solver
from knapcore.writers.formulation import textbook_model
from knapcore.writers.instances import WRITERS


def exact(number):
    return None if number is None else Fraction(str(number))


def through_json(instance):
    return read(io.StringIO("\n".join(WRITERS["json"](instance))))


def survives_pickle(thing):
    return pickle.loads(pickle.dumps(thing)) == thing


def exported_optimum(instance):
    model = textbook_model(instance)
    model.blocks = [block.in_integers() for block in model.blocks]
    solver = Solver(model, threads=0)
    solver._highs.setOptionValue("presolve", "off")
    status, values = solver.run(highspy.kHighsInf)
    values = np.zeros(0, np.int64) if values is None else values
    if status == "infeasible" or not model.allows(values):  # HiGHS passes a model of no variable.
        return None
    return model.unit * int(model.joined("gain").astype(object) @ values.astype(object))
