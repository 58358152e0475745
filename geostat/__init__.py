"""SoilTrace's engine: arrays in, result objects out. It needs neither QGIS nor Qt."""

from .assessment.api import assess
from .assessment.outcome import Assessment
from .decision.ensemble import summarize
from .decision.screen import screen
from .decision.screening import Screening
from .decision.section import Section, section
from .decision.zones import zonal_risk
from .declustering import Declustering, SizeRule, Weighting
from .depth.layers import Layers
from .errors import Cancelled, InputError
from .feedback import Doubt, Feedback, Transcript
from .files.action_levels import ActionLevels, limit_table
from .files.covariate_files import strata
from .files.delivery.delivery import Delivery
from .files.delivery.frames import to_frame
from .files.delivery.holes import ByDepth
from .files.delivery.layout import Layout, Shape
from .files.delivery.reading import read_delivery
from .files.geotiff import write_geotiff
from .files.model_file import StoredModel, load_model, resolve_model, save_model
from .files.numbers import Decimal, NonDetects, NumberRules
from .files.raster_file import RasterFile
from .files.sample_data import sample_file
from .files.sample_file import read_samples
from .fitting.coregionalization import fit_coregionalization
from .fitting.fit import Fit, FitMethod, fit, fit_details, fit_scales
from .grid import Grid
from .kriging.factorial import factorial_krige
from .kriging.folds import Scheme, assign_folds
from .kriging.kriger import Kriger
from .kriging.local_means import Ellipse, LocalMeans, local_mean_raster
from .kriging.maps import krige
from .kriging.mean import KnownMean, Mean
from .kriging.neighbourhood import Neighbourhood
from .kriging.trends import ExternalDrift, PolynomialTrend, SurfaceMean
from .kriging.validation import Validation, cross_validate
from .limits import Limit, Side, parse_limits
from .model import Model, Structure, parse_model
from .multivariate.factors import Factors, Rotation, factor_analysis
from .multivariate.maf import Maf, maf
from .multivariate.regionalized import regionalized_factors, scales_of
from .parallel import computing_on
from .planning.belief import Field
from .planning.blocks import Basis
from .planning.dig_plan import DigPlan, Goal, dig_plan
from .planning.first_survey import SamplingPlan, sampling_plan
from .planning.hotspots import Hotspot
from .planning.next_samples import NextSamples, next_samples
from .planning.patterns import Pattern
from .plausible.covariates import Covariate
from .plausible.ensemble import Ensemble, Uncertainty, fill_bounds, plausible_models
from .raster import Raster
from .samples import Samples
from .scores import ScoreTable, Scoring, Ties
from .simulation.realizations import simulate
from .summary import correlations, describe
from .transforms import Statistic, Transform
from .variography.estimators import Estimator
from .variography.experimental import Variogram, downhole_variograms, variogram, variograms, without_top
from .variography.lags import Direction, Lags
from .variography.surface import variogram_map
from .workflows.background import Chemistry, natural_levels
from .workflows.campaigns import campaign_krige, check_pooling
from .workflows.comparison import compare_methods
from .workflows.joint import JointModel, fit_joint
from .workflows.plausible_joint import JointEnsemble, plausible_joint
from .workflows.split import Split, split_pollution

__all__ = [
    "ActionLevels",
    "Assessment",
    "Basis",
    "ByDepth",
    "Cancelled",
    "Chemistry",
    "Covariate",
    "Decimal",
    "Declustering",
    "Delivery",
    "DigPlan",
    "Direction",
    "Doubt",
    "Ellipse",
    "Ensemble",
    "Estimator",
    "ExternalDrift",
    "Factors",
    "Feedback",
    "Field",
    "Fit",
    "FitMethod",
    "Goal",
    "Grid",
    "Hotspot",
    "InputError",
    "JointEnsemble",
    "JointModel",
    "KnownMean",
    "Kriger",
    "Lags",
    "Layers",
    "Layout",
    "Limit",
    "LocalMeans",
    "Maf",
    "Mean",
    "Model",
    "Neighbourhood",
    "NextSamples",
    "NonDetects",
    "NumberRules",
    "Pattern",
    "PolynomialTrend",
    "Raster",
    "RasterFile",
    "Rotation",
    "Samples",
    "SamplingPlan",
    "Scheme",
    "ScoreTable",
    "Scoring",
    "Screening",
    "Section",
    "Shape",
    "Side",
    "SizeRule",
    "Split",
    "Statistic",
    "StoredModel",
    "Structure",
    "SurfaceMean",
    "Ties",
    "Transcript",
    "Transform",
    "Uncertainty",
    "Validation",
    "Variogram",
    "Weighting",
    "assess",
    "assign_folds",
    "campaign_krige",
    "check_pooling",
    "compare_methods",
    "computing_on",
    "correlations",
    "cross_validate",
    "describe",
    "dig_plan",
    "downhole_variograms",
    "factor_analysis",
    "factorial_krige",
    "fill_bounds",
    "fit",
    "fit_coregionalization",
    "fit_details",
    "fit_joint",
    "fit_scales",
    "krige",
    "limit_table",
    "load_model",
    "local_mean_raster",
    "maf",
    "natural_levels",
    "next_samples",
    "parse_limits",
    "parse_model",
    "plausible_joint",
    "plausible_models",
    "read_delivery",
    "read_samples",
    "regionalized_factors",
    "resolve_model",
    "sample_file",
    "sampling_plan",
    "save_model",
    "scales_of",
    "screen",
    "section",
    "simulate",
    "split_pollution",
    "strata",
    "summarize",
    "to_frame",
    "variogram",
    "variogram_map",
    "variograms",
    "without_top",
    "write_geotiff",
    "zonal_risk",
]
