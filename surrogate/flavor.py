"""A network as an MLflow model: its safetensors file, and a description that names its loader."""

from pathlib import Path

from surrogate.names import LEG_DV, LEG_TIME, MISSION
from surrogate.network import Network

# Stored models hold these names, so they can never change.
LOADER, WEIGHTS, DESCRIPTION = "chophouse.pyfunc", "model.safetensors", "MLmodel"

START, END = (
    [f"{end}_{axis}" for axis in ("x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s")]
    for end in ("start", "end")
)
LEG_FIGURES = ["tof_days", "mass_kg", "thrust_n", "isp_s"]
_LEG = dict.fromkeys([*START, *END, *LEG_FIGURES], "double")
_COST = dict.fromkeys(["dv_m_s", "dv_sigma_m_s", "final_mass_kg"], "double")
# Each model's columns, with MLflow's names for their types.
INPUTS = {
    MISSION: {"target": "string", "depart": "string", "tof_days": "double"},
    LEG_DV: _LEG,
    LEG_TIME: _LEG,
}
OUTPUTS = {
    MISSION: {"status": "string", **_COST, "propellant_kg": "double", "in_domain": "boolean"},
    LEG_DV: {**_COST, "reachable": "boolean", "in_domain": "boolean"},
    LEG_TIME: {"min_tof_days": "double", "min_time_in_domain": "boolean"},
}


def save_model(network: Network, folder: Path) -> None:
    """Write what `mlflow.pyfunc.load_model` reads."""
    from mlflow import pyfunc
    from mlflow.models import Model, ModelSignature
    from mlflow.types import ColSpec, Schema

    task = network.card["task"]
    inputs, outputs = (
        Schema([ColSpec(kind, name) for name, kind in columns[task].items()])
        for columns in (INPUTS, OUTPUTS)
    )
    model = Model(signature=ModelSignature(inputs, outputs))
    # MLflow lets a user set only those keys that the model was stored with.
    settings = {"scenario": None, "catalogue": None} if task == MISSION else None
    pyfunc.add_to_model(model, LOADER, data=WEIGHTS, model_config=settings)
    network.save(folder / WEIGHTS)
    model.save(str(folder / DESCRIPTION))
