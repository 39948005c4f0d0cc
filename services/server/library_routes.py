"""Routes that list what is bundled: hardware and example scenarios."""

from typing import Any

from fastapi import APIRouter

from astro.mission.examples import description, examples
from astro.mission.scenario import load_scenario
from astro.orbits.dates import iso
from services.api.hardware import hardware

router = APIRouter(prefix="/api")


@router.get("/hardware")
def list_hardware() -> dict[str, Any]:
    """The thrusters and launchers that a scenario can name, with their ranges and sources."""
    return hardware()


@router.get("/scenarios")
def list_scenarios() -> list[dict[str, Any]]:
    """The bundled scenarios, each in the form that requests take."""
    listed = []
    for name, path in examples().items():
        data = load_scenario(path).model_dump()
        data["launch"] |= {end: iso(data["launch"][end]) for end in ("first", "last")}
        listed.append({"name": name, "description": description(path), "scenario": data})
    return listed
