"""SoilTrace's engine: arrays in, result objects out. It needs neither QGIS nor Qt."""

from .declustering import Declustering, SizeRule, Weighting
from .errors import Cancelled, InputError
from .feedback import Feedback
from .files.geotiff import write_geotiff
from .files.model_file import StoredModel, load_model, resolve_model, save_model
from .fitting.fit import Fit, FitMethod, fit, fit_details, fit_scales
from .grid import Grid
from .kriging.factorial import factorial_krige
from .kriging.kriger import Kriger
from .kriging.maps import krige
from .kriging.neighbourhood import Neighbourhood
from .kriging.validation import Scheme, Validation, assign_folds, cross_validate
from .model import Model, Structure, parse_model
from .raster import Raster
from .samples import Samples
from .scores import ScoreTable, Scoring, Ties
from .simulation.realizations import simulate
from .transforms import Statistic, Transform
from .variography.estimators import Estimator
from .variography.experimental import Variogram, variogram, variograms, without_top
from .variography.lags import Direction, Lags
from .variography.surface import variogram_map
from .workflows.split import Split, split_pollution

__all__ = [
    "Cancelled",
    "Declustering",
    "Direction",
    "Estimator",
    "Feedback",
    "Fit",
    "FitMethod",
    "Grid",
    "InputError",
    "Kriger",
    "Lags",
    "Model",
    "Neighbourhood",
    "Raster",
    "Samples",
    "Scheme",
    "ScoreTable",
    "Scoring",
    "SizeRule",
    "Split",
    "Statistic",
    "StoredModel",
    "Structure",
    "Ties",
    "Transform",
    "Validation",
    "Variogram",
    "Weighting",
    "assign_folds",
    "cross_validate",
    "factorial_krige",
    "fit",
    "fit_details",
    "fit_scales",
    "krige",
    "load_model",
    "parse_model",
    "resolve_model",
    "save_model",
    "simulate",
    "split_pollution",
    "variogram",
    "variogram_map",
    "variograms",
    "without_top",
    "write_geotiff",
]
