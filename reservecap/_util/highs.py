"""Linear and integer programmes, solved by HiGHS.

HiGHS's own package is used and not SciPy's copy, since it can add columns to a solved programme,
and SciPy's integer solver can print to standard output, where it would spoil `--json`.
"""

from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse


class Programme:
    """Maximise gain·x with lower ≤ x ≤ upper and row_lower ≤ matrix·x ≤ row_upper."""

    def __init__(self, row_lower: NDArray, row_upper: NDArray, **options: Any) -> None:
        self._highs = highs = highspy.Highs()
        for name, value in {"output_flag": False, "threads": 1, **options}.items():
            highs.setOptionValue(name, value)
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        starts, none = np.zeros(len(row_lower), np.int32), np.zeros(0, np.int32)
        highs.addRows(len(row_lower), row_lower, row_upper, 0, starts, none, np.zeros(0))

    def add(self, matrix: Any, gain: Any, lower: Any, upper: Any, integer: bool = False) -> None:
        """Add the columns of `matrix` as variables."""
        part, first = sparse.csc_matrix(matrix), self._highs.getNumCol()
        count = part.shape[1]
        gain, lower, upper = (np.zeros(count) + value for value in (gain, lower, upper))
        self._highs.addCols(
            count, gain, lower, upper, part.nnz, part.indptr[:-1], part.indices, part.data
        )
        if integer:
            columns = np.arange(first, first + count, dtype=np.int32)
            self._highs.changeColsIntegrality(count, columns, np.ones(count, np.uint8))

    def solve(self) -> tuple[NDArray, NDArray] | None:
        """The variables and the rows' prices, or None if no solution was found."""
        self._highs.run()
        if self._highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return None
        solution = self._highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)
