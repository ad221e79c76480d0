"""Types of arrays with more than one dimension, for the arguments of kernels.

A kernel is compiled for the types that its annotations state, and a plain array type such as
`Ints` has one dimension. To a type checker these are the same as that.
"""

from typing import Annotated, TypeAlias

import numpy as np
from numpy.typing import NDArray

IntMatrix: TypeAlias = Annotated[NDArray[np.int64], 2]
IntCube: TypeAlias = Annotated[NDArray[np.int64], 3]
FloatMatrix: TypeAlias = Annotated[NDArray[np.float64], 2]
MaskMatrix: TypeAlias = Annotated[NDArray[np.bool_], 2]
