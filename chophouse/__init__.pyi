# The public names. Editors and type checkers read this file, and so does __init__.py.
# `name as name` is how a stub says that it exports what it imports.

from astro.formats.catalogues import Catalogue as Catalogue
from astro.formats.catalogues import load_catalogue as load_catalogue
from astro.mission.scenario import Scenario as Scenario
from astro.mission.scenario import load_scenario as load_scenario
from astro.mission.solution import Solution as Solution
from astro.mission.solution import Status as Status
from astro.mission.trajectory import Trajectory as Trajectory
from astro.mission.warm_start import WarmStart as WarmStart
from astro.orbits.target import Target as Target
from core.errors import ChophouseError as ChophouseError
from core.errors import InputError as InputError
from core.errors import InputWarning as InputWarning
from ocp.history import History as History
from ocp.history import ProblemSolution as ProblemSolution
from ocp.problem import Problem as Problem
from pipelines.grids.comparison import Comparison as Comparison
from pipelines.grids.porkchop import Porkchop as Porkchop
from pipelines.runtime.progress import Progress as Progress
from pipelines.screening.campaigns import Campaign as Campaign
from pipelines.screening.campaigns import CancelledError as CancelledError
from pipelines.screening.ranking import Ranked as Ranked
from services.api.campaigns import cancel_campaign as cancel_campaign
from services.api.campaigns import list_campaigns as list_campaigns
from services.api.campaigns import resume_campaign as resume_campaign
from services.api.campaigns import screen as screen
from services.api.campaigns import show_campaign as show_campaign
from services.api.flights import leg as leg
from services.api.flights import solve as solve
from services.api.flights import solve_cells as solve_cells
from services.api.legs import LegPredictions as LegPredictions
from services.api.legs import predict_legs as predict_legs
from services.api.models import list_models as list_models
from services.api.models import promote_model as promote_model
from services.api.models import rollback_model as rollback_model
from services.api.models import train as train
from services.api.problems import load_problem as load_problem
from services.api.problems import ocp as ocp
from services.api.surveys import compare as compare
from services.api.surveys import porkchop as porkchop
from services.api.targets import download_targets as download_targets
from services.api.targets import targets as targets
from services.output.export import write_cells as write_cells
from services.output.export import write_comparison as write_comparison
from services.output.export import write_history as write_history
from services.output.export import write_porkchop as write_porkchop
from services.output.export import write_trajectory as write_trajectory
from services.output.plots import plot_comparison as plot_comparison
from services.output.plots import plot_history as plot_history
from services.output.plots import plot_porkchop as plot_porkchop
from services.output.plots import plot_trajectory as plot_trajectory
from services.server import serve as serve
from surrogate.registry import ModelVersion as ModelVersion
from surrogate.registry import Trained as Trained

__version__: str
