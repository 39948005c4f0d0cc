import dataclasses

import chophouse


def test_no_value_is_in_mixed_case(tmp_path):
    target = chophouse.load_catalogue()["P-2012LA"]
    flight = chophouse.solve(dataclasses.replace(target, name="Ryugu b"), "2030-05-01", 905)
    chophouse.write_trajectory(flight, tmp_path / "flight.oem")
    lines = (tmp_path / "flight.oem").read_text().splitlines()
    values = dict(line.split(" = ") for line in lines if " = " in line)
    assert values["OBJECT_NAME"] == "FLIGHT TO RYUGU B"
    assert all(value == value.upper() for value in values.values())
