"""Iterative Bias Reduction regression (Cornillon, Hengartner and Matzner-Løber, arXiv 1105.3430).

The names that this package exports, and `ibr_core.sklearn`, are public; its other modules are not.
"""

from ibr_core.errors import ArtifactError, DataError, FitError, FitWarning, IBRError, OptionError
from ibr_core.functions import check, check_refit, fit, load, load_predictor
from ibr_core.model import Model
from ibr_core.multitarget.model import MultiTargetModel
from ibr_core.multitarget.predictor import MultiTargetPredictor
from ibr_core.options import FitOptions, RefitOptions
from ibr_core.predictor import Predictor
from ibr_core.reports.documents import (
    CriterionPath,
    Diagnostics,
    Effects,
    Evaluation,
    Explanation,
    MultiTargetEvaluation,
    MultiTargetSummary,
    Summary,
)

__all__ = [
    "ArtifactError",
    "CriterionPath",
    "DataError",
    "Diagnostics",
    "Effects",
    "Evaluation",
    "Explanation",
    "FitError",
    "FitOptions",
    "FitWarning",
    "IBRError",
    "Model",
    "MultiTargetEvaluation",
    "MultiTargetModel",
    "MultiTargetPredictor",
    "MultiTargetSummary",
    "OptionError",
    "Predictor",
    "RefitOptions",
    "Summary",
    "check",
    "check_refit",
    "fit",
    "load",
    "load_predictor",
]
