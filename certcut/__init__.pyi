# The public names. `__init__.py` reads this file and imports each on first use.

from .api.comparing import compare as compare
from .api.exporting import export as export
from .api.files import save_certificate as save_certificate
from .api.grading import check as check
from .api.profile import CutProfile as CutProfile
from .api.profile import cut_profile as cut_profile
from .api.solving import bisection as bisection
from .api.solving import conductance_cut as conductance_cut
from .api.solving import densest_cut as densest_cut
from .api.solving import hierarchy as hierarchy
from .api.solving import partition as partition
from .api.solving import quotient_cut as quotient_cut
from .api.solving import solve as solve
from .api.solving import sparsest_cut as sparsest_cut
from .api.solving import vertex_quotient_cut as vertex_quotient_cut
from .api.solving import vertex_separator as vertex_separator
from .api.verifying import verify as verify
from .formats import read as read
from .formats.points import similarity_graph as similarity_graph
from .generators import generate as generate
from .generators.draft import Generated as Generated
from .models.certificate import Certificate as Certificate
from .models.errors import InputError as InputError
from .models.errors import NotApplicable as NotApplicable
from .models.errors import OutputError as OutputError
from .models.expression import Expression as Expression
from .models.graph import Graph as Graph
from .plots import plot as plot
from .results.reports import Comparison as Comparison
from .results.reports import Grade as Grade
from .results.reports import Verification as Verification
from .results.result import Progress as Progress
from .results.result import Result as Result

__version__: str
