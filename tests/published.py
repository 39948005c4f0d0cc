"""Fuel-optimal transfers with published answers, in the form that `chophouse.leg` takes."""


def _state(r_km, v_km_s):
    return {"r_km": r_km, "v_km_s": v_km_s}


# ESA's TOPS problems (github.com/esa/pykep), after Jiang, Baoyin and Li (2012). TOPS gives Venus's
# state once for each count of revolutions; those agree to a millimetre, so one stands for all.
_EARTH_VENUS = {
    "start": _state(
        [145234429.9269966, 35542120.351537004, -249.9862697043652],
        [-7.576177230584823, 28.83134225945037, 0.00044766007080294966],
    ),
    "end": _state(
        [-49025885.070488475, 95580652.67360595, 4137770.8890738846],
        [-31.278624357660846, -16.178908080518287, 1.58374472525595],
    ),
    "tof_days": 1000,
    "mass_kg": 1500,
    "thrust_n": 0.33,
    "isp_s": 3800,
}
_EARTH_VENUS_FINAL_KG = {2: 1036.3248, 3: 1290.5703, 4: 1259.6879, 5: 1006.5492}

TRANSFERS = {
    # Tafazzol, Taheri and Li, arXiv:2409.01490, as third parties quote it.
    "earth-mars": {
        "start": _state([-140699693.0, -51614428.0, 980.0], [9.774596, -28.07828, 0.0004337725]),
        "end": _state([-172682023.0, 176959469.0, 7948912.0], [-16.427384, -14.860506, 0.0921486]),
        "tof_days": 348.795,
        "mass_kg": 1000,
        "thrust_n": 0.5,
        "isp_s": 2000,
        "revolutions": 0,
        "final_mass_kg": 603.935,
    },
    # The notebooks on Pontryagin's principle in ESA's pykep (github.com/esa/pykep).
    "pykep-example": {
        "start": _state(
            [34110913.36778331, -139910016.91887584, -14037825.669025244],
            [29.0909902134693, 10.000390168313803, 1.0033858682643289],
        ),
        "end": _state(
            [-159018773.15922266, -18832495.968945134, 15781467.087350443],
            [2.781182556622003, -28.89840730995848, -0.4834533989771214],
        ),
        "tof_days": 250,
        "mass_kg": 1500,
        "thrust_n": 0.6,
        "isp_s": 3000,
        "revolutions": 0,
        "final_mass_kg": 1259.9009,
    },
    # The README of github.com/zhong-zh15/neural-low-thrust-approximator, which gives 2019.66 m/s.
    "main-belt-hop": {
        "start": _state(
            [153200115.04147124, -371861548.99151474, -2457827.991595745],
            [16.94619084502839, 7.72820307500515, 0.3844824219631707],
        ),
        "end": _state(
            [388897087.86887044, -26556461.186848797, -6811565.802344083],
            [1.8230939014300571, 18.67811513381329, -0.8653249902778101],
        ),
        "tof_days": 267.5,
        "mass_kg": 2500,
        "thrust_n": 0.3,
        "isp_s": 3000,
        "revolutions": 0,
        "final_mass_kg": 2334.14,
        "min_tof_days": 240.52,
    },
    **{
        f"earth-venus-{count}rev": _EARTH_VENUS | {"revolutions": count, "final_mass_kg": mass_kg}
        for count, mass_kg in _EARTH_VENUS_FINAL_KG.items()
    },
    # ESA's TOPS problems. The states are those of arXiv:2409.01490, as third parties quote them.
    "earth-dionysus": {
        "start": _state(
            [-3637871.081, 147099798.784, -2261.441], [-30.265097, -0.8486854, 5.05e-05]
        ),
        "end": _state(
            [-302452014.884, 316097179.632, 82872290.0755], [-4.533473, -13.110309, 0.656163]
        ),
        "tof_days": 3534,
        "mass_kg": 4000,
        "thrust_n": 0.32,
        "isp_s": 3000,
        "revolutions": 5,
        "final_mass_kg": 2718.33,
    },
}
