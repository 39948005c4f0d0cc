"""The options that commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

Scenario = Annotated[
    Path | None,
    Option("--scenario", metavar="FILE", help="Scenario (TOML). Default: the bundled CubeSat."),
]
Catalogue = Annotated[
    Path | None,
    Option("--catalogue", metavar="FILE", help="Catalogue of targets. Default: the bundled ones."),
]
Workspace = Annotated[
    Path | None,
    Option(
        "--workspace",
        metavar="DIR",
        help="Where work is stored. Default: $CHOPHOUSE_WORKSPACE, or your data folder.",
    ),
]
Workers = Annotated[
    int | None,
    Option("--workers", metavar="N", help="Ray actors. Default: one a core. 1 runs without Ray."),
]
Ray = Annotated[
    str | None,
    Option("--ray", metavar="ADDRESS", help="Use this Ray cluster, not an embedded Ray."),
]
Server = Annotated[
    str | None,
    Option("--server", metavar="URL", help="Do it on this server. Its token is $CHOPHOUSE_TOKEN."),
]
Method = Annotated[
    str, Option("--method", metavar="M", help="exact, indirect, scp, radau, surrogate or chain.")
]
Names = Annotated[
    list[str] | None, Option("--target", metavar="NAME", help="Only this target; may repeat.")
]
MinH = Annotated[
    float | None, Option("--min-h", metavar="H", help="Only targets at least this faint (small).")
]
MaxH = Annotated[
    float | None, Option("--max-h", metavar="H", help="Only targets at least this bright (large).")
]
MostAccessible = Annotated[
    int | None,
    Option(
        "--most-accessible", metavar="N", help="Only the N orbits nearest the Earth's in delta-v."
    ),
]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
MinTime = Annotated[bool, Option("--min-time", help="Find the shortest flight.")]
Trajectory = Annotated[
    list[Path] | None,
    Option(
        "--trajectory",
        metavar="FILE",
        help="Write the flight as .csv, .oem, .png, .svg or .pdf; may repeat.",
    ),
]
