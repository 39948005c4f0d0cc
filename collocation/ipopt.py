"""IPOPT from CasADi's wheel, fed with our own values and derivatives."""

import threading
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Protocol

import casadi as ca
import numpy as np

from core.arrays import Floats

_SOLVED = ("Solve_Succeeded", "Solved_To_Acceptable_Level")
_OPTIONS = {
    "print_level": 0,
    "sb": "yes",
    "option_file_name": "",
    "nlp_scaling_method": "none",
    "mu_strategy": "adaptive",
    "mumps_pivot_order": 0,
    "mumps_permuting_scaling": 0,
}
# MUMPS keeps global state.
_ONE_AT_A_TIME = threading.Lock()


class Pattern:
    """Where a sparse matrix's terms go. Terms may share a place, and are then added."""

    def __init__(self, rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> None:
        places, self._place = np.unique(columns * shape[0] + rows, return_inverse=True)
        self.shape, (self.columns, self.rows) = shape, np.divmod(places, shape[0])

    def summed(self, terms: Floats) -> Floats:
        """The entries, column by column."""
        return np.bincount(self._place, terms, len(self.rows)).astype(float)

    @property
    def sparsity(self) -> Any:
        """The same, for CasADi."""
        starts = np.searchsorted(self.columns, np.arange(self.shape[1] + 1))
        return ca.Sparsity(*self.shape, starts.tolist(), self.rows.tolist())


class Program(Protocol):
    """A nonlinear program. Its Hessian is the upper triangle of its Lagrangian's."""

    bounds: tuple[Floats, Floats]
    limits: tuple[Floats, Floats]
    jacobian_pattern: Pattern
    hessian_pattern: Pattern

    def values(self, z: Floats) -> tuple[float, Floats]:
        """The cost and the constraints."""

    def partials(self, z: Floats) -> tuple[Floats, Floats]:
        """The cost's gradient, and the entries of the constraints' Jacobian."""

    def hessian(self, z: Floats, weight: float, multipliers: Floats) -> Floats:
        """The entries of the Hessian."""


class Result(NamedTuple):
    """Where IPOPT stopped. `fault` is empty if it converged."""

    z: Floats
    multipliers: Floats
    cost: float
    iterations: int
    fault: str


class _Callback(ca.Callback):
    """A Python function on CasADi's own buffers. An exception stops IPOPT, and is kept."""

    def __init__(
        self, inputs: list[Any], outputs: list[Any], call: Callable[..., Any], raised: list[Any]
    ) -> None:
        super().__init__()
        self._inputs, self._outputs, self._call, self._raised = inputs, outputs, call, raised
        self.construct("callback", {})

    def get_n_in(self) -> int:
        return len(self._inputs)

    def get_n_out(self) -> int:
        return len(self._outputs)

    def get_sparsity_in(self, index: int) -> Any:
        return self._inputs[index]

    def get_sparsity_out(self, index: int) -> Any:
        return self._outputs[index]

    def has_eval_buffer(self) -> bool:
        return True

    def eval_buffer(self, inputs: Any, outputs: Any) -> int:
        try:
            if not self._raised:
                given = (np.frombuffer(each) if each else None for each in inputs)
                with np.errstate(all="ignore"):
                    for buffer, values in zip(outputs, self._call(*given), strict=True):
                        if buffer:
                            np.frombuffer(buffer)[:] = values
        except BaseException as error:
            self._raised.append(error)
        return len(self._raised)


def _remembering(function: Callable[[Floats], Any]) -> Callable[[Floats], Any]:
    """IPOPT asks for the cost and the constraints apart, but at the same point."""
    last: list[Any] = [None, None]

    def remembered(z: Floats) -> Any:
        if (key := z.tobytes()) != last[0]:
            last[:] = key, function(z)
        return last[1]

    return remembered


def minimise(program: Program, start: Floats, options: Mapping[str, Any]) -> Result:
    """Run IPOPT, with some of its options changed."""
    with _ONE_AT_A_TIME:
        dense, raised = ca.Sparsity.dense, list[BaseException]()
        one, z, g, none = dense(1), dense(len(start)), dense(len(program.limits[0])), dense(0)
        values, partials = _remembering(program.values), _remembering(program.partials)

        def callback(outputs: list[Any], call: Callable[..., Any], *more: Any) -> _Callback:
            return _Callback([z, none, *more], outputs, call, raised)

        nlp = callback([one, g], lambda z, _: values(z))
        derivatives = {
            "grad_f": callback([one, z], lambda z, _: (values(z)[0], partials(z)[0])),
            "jac_g": callback(
                [g, program.jacobian_pattern.sparsity], lambda z, _: (values(z)[1], partials(z)[1])
            ),
            "hess_lag": callback(
                [program.hessian_pattern.sparsity],
                lambda z, _, weight, multipliers: [program.hessian(z, weight[0], multipliers)],
                one,
                g,
            ),
        }
        quiet = dict.fromkeys(("print_time", "show_eval_warnings", "calc_lam_p"), False)
        settings: Any = {
            **derivatives,
            **quiet,
            "no_nlp_grad": True,
            "ipopt": {**_OPTIONS, **options},
        }
        symbol = ca.MX.sym("z", len(start))
        problem: Any = dict(zip("xfg", (symbol, *nlp(symbol, ca.MX(0, 1))), strict=True))
        solver = ca.nlpsol("radau", "ipopt", problem, settings)
        (lbx, ubx), (lbg, ubg) = program.bounds, program.limits
        found = solver(x0=start, lbx=lbx, ubx=ubx, lbg=lbg, ubg=ubg)
        if raised:
            raise raised[0]
        stats = solver.stats()
    # CasADi catches a Ctrl-C that comes between the callbacks, and reports it as this.
    if stats["return_status"] == "NonIpopt_Exception_Thrown":
        raise KeyboardInterrupt
    return Result(
        np.array(found["x"]).ravel(),
        np.array(found["lam_g"]).ravel(),
        float(found["f"]),
        stats["iter_count"],
        "" if stats["return_status"] in _SOLVED else stats["return_status"],
    )
