"""The build hook that leaves `chophouse` as the wheel's only top-level name.

The checkout's other packages have names, such as `services` and `scp`, that users and other
libraries have too. The wheel holds them under `chophouse._internal`, with their imports rewritten.
"""

import ast
import re
import tempfile
from collections.abc import Collection
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

PUBLIC = "chophouse"
# One level down, since `chophouse.ocp` is a function.
INTERNAL = f"{PUBLIC}._internal"


def rewritten(source: bytes, packages: Collection[str], name: str) -> bytes:
    """A module that imports `packages` from their place in the wheel. No line moves."""
    lines, starts = source.splitlines(keepends=True), []
    for node in ast.walk(ast.parse(source, name)):
        if isinstance(node, ast.Import):
            for alias in node.names:
                if alias.name.partition(".")[0] in packages:
                    raise ValueError(
                        f"{name}, line {node.lineno}: the wheel cannot hold `import {alias.name}`, "
                        "which binds a top-level name; write `from ... import ...`"
                    )
        elif isinstance(node, ast.ImportFrom) and not node.level:
            package = (node.module or "").partition(".")[0]
            if package in packages:
                starts.append((node.lineno - 1, node.col_offset))
    for row, column in sorted(starts, reverse=True):
        before, statement = lines[row][:column], lines[row][column:]
        lines[row] = before + re.sub(rb"^from\s+", f"from {INTERNAL}.".encode(), statement)
    return b"".join(lines)


class Vendoring(BuildHookInterface):  # type: ignore[type-arg]
    """Gives the wheel a rewritten copy of the source. An editable install uses the checkout."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        """Make the copy."""
        if version == "editable":
            return
        self._scratch = tempfile.TemporaryDirectory()
        packages, copy = self.config["packages"], Path(self._scratch.name)
        internal = copy.joinpath(*INTERNAL.split("."))
        for package in packages:
            self._copy(package, internal, packages)
        self._copy(PUBLIC, copy, packages)
        (internal / "__init__.py").write_text('"""Not public: use the names in `chophouse`."""\n')
        for path in sorted(filter(Path.is_file, copy.rglob("*"))):
            build_data["force_include"][str(path)] = path.relative_to(copy).as_posix()

    def _copy(self, package: str, folder: Path, packages: Collection[str]) -> None:
        for path in filter(Path.is_file, Path(self.root, package).rglob("*")):
            name = path.relative_to(self.root).as_posix()
            if not self.build_config.path_is_excluded(name):
                content = path.read_bytes()
                if path.suffix in (".py", ".pyi"):
                    content = rewritten(content, packages, name)
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(content)

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        """Remove the copy."""
        if version != "editable":
            self._scratch.cleanup()
