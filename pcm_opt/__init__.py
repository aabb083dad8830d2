"""Pairwise comparison matrices and optimal transport. The names below are the public API."""

from pcm_opt.analysis import Analysis, analyze
from pcm_opt.completion.compare import Comparison, compare_completions
from pcm_opt.completion.complete import complete
from pcm_opt.completion.result import Completion
from pcm_opt.errors import ConvergenceError, InfeasibleError, InputError, PcmOptError, SolverError
from pcm_opt.graph import next_question
from pcm_opt.indices import inconsistency
from pcm_opt.pcm import PCM
from pcm_opt.priorities import weights
from pcm_opt.revision.result import Revision
from pcm_opt.revision.revise import revise
from pcm_opt.scaling.public import Scaling, algorithm_1, sinkhorn
from pcm_opt.thresholds import random_index
from pcm_opt.transport.problem import TransportProblem
from pcm_opt.transport.result import Transport
from pcm_opt.transport.solve import solve_transport
from pcm_opt.verification.result import Verification
from pcm_opt.verification.verify import verify
