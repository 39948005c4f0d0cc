"""Which Chophouse this is, so that a Ray node with another one can be refused.

Jobs name their functions by module, and their answers are stored as the driver's own. A node must
therefore have the same files under the same module names, though it may keep them anywhere. A
wheel's imports are rewritten, so it never matches a checkout.
"""

import hashlib
import importlib.metadata
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = (
    *("astro", "collocation", "core", "indirect", "ocp"),
    *("pipelines", "scp", "services", "surrogate"),
)


def fingerprint() -> str:
    """A digest of the source and the bundled data."""
    # Git may change the ends of lines on checking out.
    digests = {
        path.relative_to(ROOT).as_posix(): hashlib.sha256(
            path.read_bytes().replace(b"\r\n", b"\n")
        ).hexdigest()
        for package in PACKAGES
        for pattern in ("**/*.py", "bundled/*")
        for path in (ROOT / package).glob(pattern)
        if path.is_file() and not path.name.startswith(".")
    }
    return hashlib.sha256(repr(sorted(digests.items())).encode()).hexdigest()[:12]


def description() -> str:
    """This install, in words for an error."""
    try:
        version = f"version {importlib.metadata.version('chophouse')}"
    except importlib.metadata.PackageNotFoundError:
        version = "an unknown version"
    kind = "a checkout" if __name__.partition(".")[0] in PACKAGES else "a wheel"
    return f"{version} from {kind} (source {fingerprint()}, in {ROOT})"
