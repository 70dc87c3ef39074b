from . import (
    bounds as bounds,
    designs as designs,
    duality as duality,
    examples as examples,
    waves as waves,
)
from .bounds.bounding import bound as bound
from .designs.design import Design as Design
from .designs.methods import design as design
from .files.problem_files import read_problem as read_problem
from .interfaces.explorers import (
    explore_history as explore_history,
    explore_tradeoff as explore_tradeoff,
)
from .interfaces.live_explorer import explore as explore
from .problems.layout import Layout as Layout
from .problems.metrics import (
    ConvexConstraint as ConvexConstraint,
    Quadratic as Quadratic,
    Ratio as Ratio,
    field_error as field_error,
    focusing_efficiency as focusing_efficiency,
    is_efficiency as is_efficiency,
    mode_power as mode_power,
    mode_purity as mode_purity,
)
from .problems.physics import (
    DiagonalPhysics as DiagonalPhysics,
    GreenPhysics as GreenPhysics,
)
from .problems.problem import Problem as Problem
from .problems.scenarios import JointProblem as JointProblem
from .proofs.bound import Bound as Bound
from .studies.bracket import Study as Study
from .studies.comparison import compare as compare
from .studies.design_files import (
    read_design as read_design,
    write_design as write_design,
)
from .studies.plots import draw_design as draw_design, draw_field as draw_field
from .studies.saving import load as load, save as save
from .studies.study import study as study
from .studies.sweep_table import Sweep as Sweep
from .studies.sweeps import sweep as sweep
from .studies.tightening import tighten as tighten
from .studies.tradeoff import tradeoff as tradeoff
