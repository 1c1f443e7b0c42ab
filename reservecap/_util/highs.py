"""Linear and integer programmes, solved by HiGHS.

HiGHS's own package is used and not SciPy's copy, since it can add columns to a solved programme,
and SciPy's integer solver can print to standard output, where it would spoil `--json`.

The first solve on a thread fixes how many workers HiGHS has there, and it then refuses any other
count. So we solve on threads of our own, and neither meet nor change the count of a user's program.
"""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from reservecap._util.errors import ConvergenceError


class SolverError(ConvergenceError):
    """HiGHS refused a programme, or broke down on it."""


class Programme:
    """Maximise gain·x with lower ≤ x ≤ upper and row_lower ≤ matrix·x ≤ row_upper."""

    def __init__(self, row_lower: NDArray, row_upper: NDArray, **options: Any) -> None:
        self._highs = highs = highspy.Highs()
        for name, value in {"output_flag": False, "threads": 1, **options}.items():
            _check(highs.setOptionValue(name, value), f"the option {name} = {value!r}")
        _check(highs.changeObjectiveSense(highspy.ObjSense.kMaximize), "the objective")
        starts, none = np.zeros(len(row_lower), np.int32), np.zeros(0, np.int32)
        status = highs.addRows(len(row_lower), row_lower, row_upper, 0, starts, none, np.zeros(0))
        _check(status, "the rows", row_lower, row_upper)

    def add(self, matrix: Any, gain: Any, lower: Any, upper: Any, integer: bool = False) -> None:
        """Add the columns of `matrix` as variables."""
        part, first = sparse.csc_matrix(matrix), self._highs.getNumCol()
        count = part.shape[1]
        gain, lower, upper = (np.zeros(count) + value for value in (gain, lower, upper))
        status = self._highs.addCols(
            count, gain, lower, upper, part.nnz, part.indptr[:-1], part.indices, part.data
        )
        _check(status, "the columns", gain, lower, upper, part.data)
        if integer:
            columns = np.arange(first, first + count, dtype=np.int32)
            status = self._highs.changeColsIntegrality(count, columns, np.ones(count, np.uint8))
            _check(status, "the whole numbers")

    def aim(self, gain: NDArray) -> None:
        """Give the first variables another gain."""
        status = self._highs.changeColsCost(len(gain), np.arange(len(gain), dtype=np.int32), gain)
        _check(status, "the objective", gain)

    def solve(self) -> tuple[NDArray, NDArray] | None:
        """The variables and the rows' prices; None if there is no solution, or none in the limits.

        A breakdown of the solver is not taken for either: it raises SolverError.
        """
        with ThreadPoolExecutor(1) as thread:
            status = thread.submit(self._run).result()
        outcome = self._highs.getModelStatus()
        if status == highspy.HighsStatus.kError:
            raise SolverError(f"HiGHS failed: {self._highs.modelStatusToString(outcome)}.")
        feasible = self._highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
        if not feasible or outcome == highspy.HighsModelStatus.kUnbounded:
            return None
        solution = self._highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)

    def _run(self) -> highspy.HighsStatus:
        status = self._highs.run()
        lost = self._highs.getModelStatus() == highspy.HighsModelStatus.kUnknown
        if status == highspy.HighsStatus.kError or lost:  # the last basis may be to blame
            self._highs.clearSolver()
            status = self._highs.run()
        # This frees only this thread's workers. Windows can hang if that is left to its exit.
        highspy.Highs.resetGlobalScheduler(False)
        return status


def _check(status: highspy.HighsStatus, what: str, *numbers: NDArray) -> None:
    if status == highspy.HighsStatus.kError or any(np.isnan(part).any() for part in numbers):
        raise SolverError(f"HiGHS refused {what} of a programme.")
