"""The API for general optimal control problems."""

from collections.abc import Iterable, Mapping
from importlib import resources
from pathlib import Path
from typing import Any

from core.errors import InputError, suggestion
from core.text import PathLike
from ocp.history import History, ProblemSolution
from ocp.loading import read_problem
from ocp.model import Model
from ocp.problem import Problem
from pipelines.problems import solving as problems
from pipelines.problems.solutions import SolutionStore
from pipelines.runtime.kernels import ensure_general_compiled
from pipelines.runtime.progress import Progress
from pipelines.store.workspace import Workspace

# Leaves room for a number within the length that the server allows a name.
_NAME_LETTERS = 150
_FIELDS = (
    *("problem", "status", "objective", "method", "final_time", "error", "iterations", "nodes"),
    *("start", "parameters", "initial_costates", "reason"),
)


def bundled_problems() -> dict[str, Path]:
    """The files of the bundled problems, by name."""
    folder = Path(str(resources.files("chophouse"))) / "problems"
    return {path.stem.replace("_", "-"): path for path in sorted(folder.glob("*.py"))}


def load_problem(problem: Problem | PathLike) -> Problem:
    """Load a general optimal control problem.

    Args:
        problem: A bundled problem's name, or a Python file that defines one. The file is run.

    Returns:
        The problem.

    Example:
        >>> import chophouse
        >>> chophouse.load_problem("car").values()["distance"]
        80.0
    """
    if isinstance(problem, Problem):
        return problem
    bundled = bundled_problems()
    if isinstance(problem, str) and problem in bundled:
        return read_problem(bundled[problem])
    if not Path(problem).suffix and not Path(problem).exists():
        raise InputError(
            f"{problem}: there is no such file, and the bundled problems are "
            f"{', '.join(bundled)}.{suggestion(str(problem), bundled)}"
        )
    return read_problem(problem)


def named_problems(extra: Iterable[Problem | PathLike]) -> dict[str, Problem]:
    """Some problems and then the bundled ones, by name. A name that repeats is numbered."""
    found: dict[str, Problem] = {}
    listed = [extra] if isinstance(extra, str | Path | Problem) else list(extra)
    for problem in map(load_problem, [*listed, *bundled_problems().values()]):
        name = stem = problem.name[:_NAME_LETTERS] or "problem"
        count = 1
        while name in found:
            count += 1
            name = f"{stem} ({count})"
        found[name] = problem
    return found


def ocp(
    problem: Problem | PathLike,
    method: str = "radau",
    *,
    parameters: Mapping[str, float] | None = None,
    start: str | ProblemSolution | History = "auto",
    workspace: PathLike | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> ProblemSolution:
    """Solve a general optimal control problem, check the answer by propagation, and store it.

    Args:
        problem: A problem, a bundled one's name, or a Python file that defines one.
        method: `radau` for collocation, or `indirect` for shooting.
        parameters: New values for some of the problem's parameters.
        start: `auto`, `guess`, `nearest`, `interpolated`, `radau`, or an earlier answer.
        workspace: Where work is stored. Default: $CHOPHOUSE_WORKSPACE, or your data folder.
        progress: Is told how the work advances.
        **options: The method's options, such as `nodes` or `segments`.

    Returns:
        The verdict, the objective and the history.

    Example:
        >>> import chophouse
        >>> round(chophouse.ocp("orbit-raising").objective, 3)
        -0.095
    """
    return solve_with(problem, method, parameters, start, workspace, progress, options)


def solve_with(
    problem: Problem | PathLike,
    method: str,
    parameters: Mapping[str, Any] | None,
    start: str | ProblemSolution | History,
    workspace: PathLike | None,
    progress: Progress | None,
    options: Mapping[str, Any],
) -> ProblemSolution:
    """As `ocp`, for options whose names a user typed."""
    problems.check_choice("method", method, problems.METHODS)
    if isinstance(start, ProblemSolution):
        if start.history is None:
            raise InputError("the answer given as the start holds no history")
        start = start.history
    elif not isinstance(start, History):
        problems.check_choice("start", start, problems.STARTS)
    model = Model(load_problem(problem), parameters)
    with Workspace(workspace) as opened:
        if method == "indirect":
            ensure_general_compiled(progress or Progress())
        return problems.solve_problem(model, method, options, start, SolutionStore(opened))


def fields_of(answer: ProblemSolution) -> dict[str, Any]:
    """What is reported of an answer."""
    return {name: getattr(answer, name) for name in _FIELDS}
