"""Write your own predictor, and load predictors by their specs.

A predictor gives the capacities of specimens. Declare one with `predictor`, and describe it with
`Parameter`, `Limit`, `Step`, `Equation` and `Symbol`. A `Model` is a predictor with its parameters
chosen, and `load_model` makes one from a spec such as "ec4:gamma_c=1.5". Inside a predictor, the
units are N, mm and MPa.

Example:
    >>> import cfst
    >>> from cfst.models import predictor
    >>> @predictor("tube-only")
    ... def tube_only(s):
    ...     return s.Aa * s.fy
    >>> len(cfst.predict("example", tube_only))
    36
"""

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
