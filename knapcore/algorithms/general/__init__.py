"""Copies, groups, a limit on the number of items and several dense resources.

`strategy` chooses the method. All methods start from `presolve` and from the duals of the linear
relaxation (`relaxation`), whose reduced costs (`lagrangian`) leave a `core` to be searched: by
`copies` or `groups` with one resource, and by `multidimensional` with several.
"""

from knapcore.algorithms.general.strategy import solve_general

__all__ = ["solve_general"]
