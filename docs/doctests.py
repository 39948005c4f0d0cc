"""A Griffe extension that shows a docstring's `Example:` as code.

Griffe knows doctests only under the plural heading. It reads the singular as Markdown, in which
`>>>` is a quotation and `[a][b]` is a link.
"""

import re
from typing import Any

import griffe


class Doctests(griffe.Extension):
    """Gives the heading its plural before the docstring is parsed."""

    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        """Griffe calls this for each object that it finds."""
        if obj.docstring:
            obj.docstring.value = re.sub(r"(?m)^Example:$", "Examples:", obj.docstring.value)
