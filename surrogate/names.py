"""The models and network shapes on offer. The command line's help reads them without NumPy."""

MISSION, LEG_DV, LEG_TIME = MODELS = "mission", "leg-dv", "leg-time"
RESIDUAL, PLAIN = SHAPES = "residual", "plain"
DEFAULT_MODEL, DEFAULT_SHAPE = MISSION, RESIDUAL
# The sets of rows: drawn over the stated range, drawn for one spacecraft, and stored by campaigns.
RANGE, SPACECRAFT, CAMPAIGNS = "range", "spacecraft1", "campaigns"
