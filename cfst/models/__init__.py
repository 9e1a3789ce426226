"""Predictors: the contract they follow, the registry that finds them, and shared mechanics."""

from cfst.models.contract import VERIFIED, Limit, Parameter, Prediction, Predictor, Step, predictor
from cfst.models.equations import ChangedClause, Equation, Symbol
from cfst.models.evaluation import COMPUTED, STATUSES, Scores
from cfst.models.model import Model
from cfst.models.registry import DEFAULT_MODELS, load_model, load_models, predictors

__all__ = [
    "COMPUTED",
    "DEFAULT_MODELS",
    "STATUSES",
    "VERIFIED",
    "ChangedClause",
    "Equation",
    "Limit",
    "Model",
    "Parameter",
    "Prediction",
    "Predictor",
    "Scores",
    "Step",
    "Symbol",
    "load_model",
    "load_models",
    "predictor",
    "predictors",
]
