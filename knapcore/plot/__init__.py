"""Pictures as Matplotlib figures: of a search, of a frontier, and of filled containers."""

from knapcore.plot.containers import containers_figure
from knapcore.plot.frontier import frontier_figure
from knapcore.plot.search import search_figure

__all__ = ["containers_figure", "frontier_figure", "search_figure"]
