"""The methods' names. No solver is imported, so that the command line's help can list them."""

from core.errors import InputError, suggestion

EXACT, INDIRECT, SCP, RADAU = "exact", "indirect", "scp", "radau"
SCP_ORDERS = {f"{SCP}{order}": order for order in (3, 5, 7, 9)}
SOLVERS = (EXACT, INDIRECT, SCP, RADAU, *SCP_ORDERS)
SURROGATE, CHAIN = "surrogate", "chain"
PREDICTING = (SURROGATE, CHAIN)
ALL_METHODS = (*SOLVERS, *PREDICTING)


def check_method(name: str) -> None:
    """Refuse a name that is neither a solver's nor a prediction's."""
    if name not in ALL_METHODS:
        raise InputError(
            f"unknown method {name!r}; the methods are "
            f"{', '.join(ALL_METHODS)}.{suggestion(name, ALL_METHODS)}"
        )


def check_solver(name: str) -> None:
    """Refuse a name that is not a solver's."""
    check_method(name)
    if name in PREDICTING:
        raise InputError(f"{name} only predicts, and this needs a solver: {', '.join(SOLVERS)}")
