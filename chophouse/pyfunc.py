"""What `mlflow.pyfunc.load_model` calls for a Chophouse model. Stored models name this module."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from services.api.flights import solve_cells
from services.api.legs import predict_legs
from surrogate import flavor
from surrogate.names import LEG_TIME, MISSION
from surrogate.network import Network
from surrogate.registry import serving

_DTYPES = {"string": object, "double": float, "boolean": bool}


class _Model:
    """Answers through Chophouse's own functions, with this network in the champion's place."""

    def __init__(self, network: Network, settings: Mapping[str, Any]) -> None:
        self._network, self._task, self._settings = network, network.card["task"], settings

    def predict(self, rows: pd.DataFrame) -> pd.DataFrame:
        columns = flavor.OUTPUTS[self._task]
        with serving(self._network):
            found = self._cells(rows) if self._task == MISSION else self._legs(rows)
        table = pd.DataFrame({name: found[name] for name in columns}, index=rows.index)
        return table.astype({name: _DTYPES[kind] for name, kind in columns.items()})

    def _cells(self, rows: pd.DataFrame) -> dict[str, Any]:
        cells = rows[list(flavor.INPUTS[MISSION])].itertuples(index=False, name=None)
        answers = list(solve_cells(cells, method="surrogate", **self._settings))
        found = {
            name: [getattr(answer, name) for answer in answers] for name in flavor.OUTPUTS[MISSION]
        }
        return found | {"status": [answer.status.value for answer in answers]}

    def _legs(self, rows: pd.DataFrame) -> dict[str, Any]:
        ends = rows[flavor.START].to_numpy(), rows[flavor.END].to_numpy()
        figures = {name: rows[name].to_numpy() for name in flavor.LEG_FIGURES}
        return vars(predict_legs(*ends, **figures, min_time=self._task == LEG_TIME))


def _load_pyfunc(path: str, model_config: Mapping[str, Any] | None = None) -> _Model:
    return _Model(Network.load(Path(path)), model_config or {})
