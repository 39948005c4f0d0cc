"""The published networks of Zhang et al. on some legs, through PyPI's neural-lowthrust.

This runs in the peers' environment, as pykep_legs.py does.
"""

import json
import sys
import time
from pathlib import Path

import neural_lowthrust

MODELS = Path(neural_lowthrust.__file__).with_name("models")


def timed(predict, legs):
    """Each leg is both states, the time, mass, thrust, Isp and mu, in SI units."""
    began = time.perf_counter()
    values = [predict(neural_lowthrust.nn_input_1_rotate_lambert(leg)) for leg in legs]
    return {"values": values, "seconds": time.perf_counter() - began}


if __name__ == "__main__":
    dv, tmin = (
        neural_lowthrust.EigenFastPredictor(str(MODELS / name))
        for name in ("eigen_model_large", "eigen_model_tmin_large")
    )
    for line in sys.stdin:
        given = json.loads(line)["legs"]
        print(
            "answer",
            json.dumps(
                {
                    "dv": timed(dv.fast_predict_vector, given),
                    "time": timed(tmin.fast_predict_vector_tmin, given),
                }
            ),
            flush=True,
        )
