"""The machine code of the integrator: how much of its arithmetic is in vector instructions."""

import os
import re
import tempfile
from collections import Counter

_X86 = re.compile(
    r"^\s*v?(add|sub|mul|div|sqrt|f(?:n?m(?:add|sub))\d*)([ps])d\s+(.*)$", re.MULTILINE
)


def main() -> None:
    """Compile afresh, since cached code cannot be inspected, and count instructions."""
    with tempfile.TemporaryDirectory() as cache:
        os.environ["CHOPHOUSE_CACHE"] = cache
        import chophouse
        from indirect.rendezvous.integrate import integrate

        chophouse.solve("P-2012LA", "2030-05-01", 905, method="indirect", workspace=cache)
        assembly = next(iter(integrate.inspect_asm().values()))
    widths = Counter(
        "scalar"
        if packed == "s"
        else "512-bit"
        if "zmm" in operands
        else "256-bit"
        if "ymm" in operands
        else "128-bit"
        for _, packed, operands in _X86.findall(assembly)
    )
    print("x86 floating-point instructions in the integrator:", dict(widths.most_common()))


if __name__ == "__main__":
    main()
