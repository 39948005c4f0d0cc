"""The models and network shapes on offer. The command line's help reads them without NumPy."""

MODELS = ("mission", "leg-dv", "leg-time")
SHAPES = ("residual", "plain")
DEFAULT_MODEL, DEFAULT_SHAPE = MODELS[0], SHAPES[0]
