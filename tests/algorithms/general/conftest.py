import pytest

from knapcore.algorithms.general import (
    core,
    multidimensional,
    options,
    rehearsal,
    relaxation,
    sifting,
)
from knapcore.algorithms.general import strategy as general


@pytest.fixture
def miniature(monkeypatch):
    """Shrinks the tuning constants, so that problems within the oracle's reach take every path."""
    for module, name, value in [
        (general, "FEW_BITS", 0),
        (general, "FEW_ITEMS", 0),
        (core, "FIRST_CORE", 1),
        (core, "DIGITS", 2),
        (options, "MAX_LISTED_COUNTS", 2),
        (relaxation, "FEW_COPIES", 2),
        (multidimensional, "FIRST_WIDTH", 1),
        (multidimensional, "BEAM_COST", 0),
        (multidimensional, "REHEARSAL_COST", 8),
        (multidimensional, "MAX_WIDTH", 64),
        (multidimensional, "HOST_SLICE_WORDS", 100),
        (sifting, "DIRECT_ITEMS", 4),
        (sifting, "MANY_GROUPS", 6),
        (sifting, "DOUBT", 1),
        (rehearsal, "MIN_SAMPLE", 6),
        (rehearsal, "SHORT_LIST", 0),
        (rehearsal, "NODES_FOR_A_RELAXATION", 4),
    ]:
        monkeypatch.setattr(module, name, value)
