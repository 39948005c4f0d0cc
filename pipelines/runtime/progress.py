"""How long work tells of itself. The command line draws it; the base class ignores it."""


class Progress:
    """Subclass this to follow a porkchop or a campaign."""

    def stage(self, name: str, cells: int) -> None:
        """A stage begins, with this many cells to solve."""

    def advance(self, cells: int) -> None:
        """Some cells are solved. A repair pass reports zero."""

    def notice(self, message: str) -> None:
        """Something that the user would otherwise wonder about."""
