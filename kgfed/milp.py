"""Mixed-integer programs in Pyomo: choosing a solver, and holding it to a time limit."""

import logging
import math
import subprocess
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Literal, NamedTuple

from kgfed.errors import InputError
from kgfed.limits import seconds_left

DEFAULT_SOLVER = "highs"
TIME_LIMIT = 120.0
#: Values closer than this are equal.
TOLERANCE = 1e-6

#: `feasible` is an answer that may not be the best; `unknown` is no answer in the time allowed.
Status = Literal["optimal", "feasible", "infeasible", "unknown"]

#: Common solvers, each with the option, if it needs one, that stops it settling for nearly optimal.
_EXACT: dict[str, dict[str, float]] = {
    "highs": {"mip_rel_gap": 0, "log_to_console": False},
    "cbc": {},
    "glpk": {},
    "scip": {},
    "gurobi": {"MIPGap": 0},
    "cplex": {"mipgap": 0},
    "xpress": {"miprelstop": 0},
}


class Solver:
    """A solver that is known to be installed, and the seconds that one problem may take."""

    def __init__(self, name: str = DEFAULT_SOLVER, time_limit: float = TIME_LIMIT) -> None:
        if not time_limit >= 0:
            raise InputError(f"the time limit must be 0 seconds or more, not {time_limit}")
        self.name = name.lower()
        self.time_limit = time_limit
        if self.name != DEFAULT_SOLVER and not is_available(self.name):  # HiGHS is a dependency
            available = ", ".join(filter(is_available, _EXACT))
            raise InputError(f"the solver {name!r} is not available; these are: {available}")

    def start(self) -> "Deadline":
        """Start the clock for one problem."""
        return Deadline(time.monotonic() + min(self.time_limit, seconds_left()))


class Deadline(NamedTuple):
    end: float

    @property
    def left(self) -> float:
        return max(0.0, min(self.end - time.monotonic(), seconds_left()))


class Outcome(NamedTuple):
    """A value for each variable, if a solution was found, and a bound under every solution."""

    status: Status
    values: Sequence[float] = ()
    bound: float = 0.0


class Program:
    """A minimisation over variables between 0 and 1, which may grow between solves."""

    def __init__(self, solver: Solver) -> None:
        import pyomo.environ as pyo

        self._name = solver.name
        self._engine = pyo.SolverFactory(solver.name)
        self._model = pyo.ConcreteModel()
        self._model.variables = pyo.VarList(bounds=(0, 1))
        self._model.rows = pyo.ConstraintList()
        self._model.cost = pyo.Objective(expr=0)
        self._variables: list[Any] = []
        self._costs: dict[int, float] = {}
        self._binary: list[int] = []

    def variable(self, cost: float = 0, *, binary: bool = False) -> int:
        """Add a variable, whose cost must not be negative, and give its number."""
        number = len(self._variables)
        self._variables.append(self._model.variables.add())
        if cost:
            self._costs[number] = cost
        if binary:
            self._binary.append(number)
        return number

    def at_least(self, terms: Iterable[tuple[int, float]], bound: float) -> Any:
        """Require a sum of (variable, coefficient) terms to reach a bound. Gives the row."""
        return self._model.rows.add((bound, self._sum(terms), None))

    def drop(self, row: Any) -> None:
        row.deactivate()

    def solve(self, deadline: Deadline, *, relaxed: bool = False) -> Outcome:
        """Solve in the time that is left. If `relaxed`, binary variables may take fractions."""
        import pyomo.environ as pyo

        if not deadline.left:
            return Outcome("unknown")
        for number in self._binary:
            self._variables[number].domain = pyo.Reals if relaxed else pyo.Binary
        self._model.cost.set_value(self._sum(self._costs.items() or [(0, 0)]))
        with _quietly():
            try:
                outcome = self._read(self._run(deadline.left), relaxed)
                if outcome.status == "unknown" and deadline.left:
                    # HiGHS counts the time of earlier solves against a linear program's limit.
                    self._engine = pyo.SolverFactory(self._name)
                    outcome = self._read(self._run(deadline.left), relaxed)
                return outcome
            except subprocess.TimeoutExpired:
                return Outcome("unknown")

    def _sum(self, terms: Iterable[tuple[int, float]]) -> Any:
        from pyomo.core.expr import LinearExpression, MonomialTermExpression

        return LinearExpression([MonomialTermExpression((c, self._variables[n])) for n, c in terms])

    def _run(self, seconds: float) -> Any:
        from pyomo.common.errors import ApplicationError, PyomoException

        options = dict(_EXACT.get(self._name.removeprefix("appsi_").partition("_")[0], {}))
        try:
            return self._engine.solve(
                self._model,
                timelimit=math.ceil(min(seconds, 1e6)),  # some solvers take whole seconds only
                options=options,
                load_solutions=False,
            )
        except (ApplicationError, PyomoException, RuntimeError, TypeError, ValueError) as error:
            raise InputError(f"the solver {self._name!r} failed: {error}") from error

    def _read(self, results: Any, relaxed: bool) -> Outcome:
        ending = str(results.solver.termination_condition)
        if ending in ("infeasible", "infeasibleOrUnbounded"):
            return Outcome("infeasible")
        values = self._values(results)
        whole = bool(values) and all(abs(values[n] - round(values[n])) < 1e-4 for n in self._binary)
        if ending == "optimal" and values:
            if not (whole or relaxed):
                raise InputError(f"the solver {self._name!r} cannot solve integer programs")
            return Outcome("optimal", values, sum(values[n] * c for n, c in self._costs.items()))
        if relaxed:
            return Outcome("unknown")
        bound = results.problem.lower_bound
        bound = bound if isinstance(bound, int | float) and math.isfinite(bound) else 0.0
        return Outcome("feasible", values, bound) if whole else Outcome("unknown", (), bound)

    def _values(self, results: Any) -> list[float]:
        if not len(results.solution):
            return []
        try:
            self._model.solutions.load_from(results, default_variable_value=0)
        except ValueError:  # stopped with nothing that Pyomo will load
            return []
        return [variable.value or 0.0 for variable in self._variables]


def is_available(name: str) -> bool:
    """Whether Pyomo knows a solver, and finds it installed."""
    import pyomo.environ as pyo

    with _quietly():
        try:
            known = name in pyo.SolverFactory and not name.startswith("_")  # those are mocks
            return known and bool(pyo.SolverFactory(name).available(False))
        except Exception:  # each of Pyomo's plugins fails in a way of its own
            return False


def tighten(bound: float, costs: Iterable[float]) -> float:
    """Round a lower bound up if every cost is a whole number."""
    return math.ceil(bound - 1e-4) if all(cost == int(cost) for cost in costs) else bound


def gap(value: float, bound: float) -> float:
    """How far above the optimum a value may be, as a share of the value."""
    return 0.0 if value - bound <= TOLERANCE * max(1, value / 1000) else (value - bound) / value


@contextmanager
def _quietly() -> Iterator[None]:
    """Pyomo logs to stdout, where results go."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
