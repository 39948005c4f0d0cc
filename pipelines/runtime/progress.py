"""How long work tells of itself. The command line draws it; the base class ignores it."""


class Progress:
    """Subclass this to follow a porkchop or a campaign.

    Example:
        >>> import chophouse
        >>> class Stages(chophouse.Progress):
        ...     def stage(self, name, cells):
        ...         print(name, cells)
        >>> cell = "P-2012LA", "2030-06-05", 710
        >>> answers = list(chophouse.solve_cells([cell], progress=Stages()))
        cells 1
    """

    def stage(self, name: str, cells: int) -> None:
        """A stage begins.

        Args:
            name: What it does.
            cells: How many cells, or other pieces of work, it has.
        """

    def advance(self, cells: int) -> None:
        """Some cells are solved.

        Args:
            cells: How many, since the last call. A repair pass reports zero.
        """

    def notice(self, message: str) -> None:
        """Something that the user would otherwise wonder about.

        Args:
            message: A line to show.
        """
