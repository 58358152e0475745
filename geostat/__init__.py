"""SoilTrace's engine: arrays in, result objects out. It needs neither QGIS nor Qt."""

from .assessment.api import assess
from .assessment.one_field import Findings
from .assessment.outcome import Assessment
from .bayesian.covariates import Covariate
from .bayesian.ensemble import Ensemble, Uncertainty, fill_bounds, plausible_models
from .data.censoring import Censoring
from .data.declustering import Declustering, SizeRule, Weighting
from .data.depth.layers import Layer, Layers
from .data.grid import Grid
from .data.limit import Limit, Side
from .data.projection import Crs, Projector
from .data.raster import Band, Raster
from .data.samples import Samples
from .data.scores import ScoreTable, Scoring, Ties
from .data.transforms import Statistic, Transform
from .fitting.coregionalization import fit_coregionalization
from .fitting.fit import Fit, FitMethod, fit, fit_details, fit_scales
from .kriging.factorial import factorial_krige
from .kriging.folds import Scheme, assign_folds
from .kriging.kriged_maps import krige
from .kriging.kriger import Kriger
from .kriging.local_means import Ellipse, LocalMeans, local_mean_raster
from .kriging.mean import KnownMean, Mean
from .kriging.neighbourhood import Neighbourhood
from .kriging.trends import ExternalDrift, PolynomialTrend, SurfaceMean
from .kriging.validation import Validation, cross_validate
from .laboratory.delivery import Delivery
from .laboratory.formats.frames import to_frame
from .laboratory.formats.layout import Layout, Shape
from .laboratory.holes import ByDepth, HoleStatistic
from .laboratory.reading import read_delivery
from .laboratory.to_samples import read_samples
from .laboratory.values.numbers import Decimal, NonDetects, NumberRules
from .model import Model, Structure, parse_model
from .planning.excavation_plan import DigPlan, Goal, dig_plan
from .planning.excavation_units import Basis
from .planning.first_survey import SamplingPlan, sampling_plan
from .planning.hotspots import Hotspot
from .planning.infill import NextSamples, next_samples
from .planning.patterns import Pattern
from .planning.point_posterior import Field
from .risk.cross_section import Section, section
from .risk.quantiles import Interval
from .risk.summarizing import Summary, summarize
from .risk.zones import zonal_risk
from .runtime.errors import Cancelled, InputError
from .runtime.feedback import Doubt, Feedback, Transcript, Weight
from .runtime.parallel import computing_on
from .screening.action_levels import ActionLevels, limit_table
from .screening.comparing import screen
from .screening.screening_result import Screening
from .screening.typed_limits import parse_limits
from .simulation.realizations import simulate
from .statistics.autocorrelation_factors import Maf, maf
from .statistics.factors import Factors, Rotation, factor_analysis
from .statistics.regionalized import Scale, regionalized_factors, scales_of
from .statistics.summary import correlations, describe
from .storage.covariate_files import strata
from .storage.geotiff import write_geotiff
from .storage.model_file import StoredModel, load_model, resolve_model, save_model
from .storage.raster_file import RasterFile
from .storage.sample_data import sample_file
from .variography.estimators import Estimator
from .variography.experimental import Variogram, downhole_variograms, variogram, variograms, without_top
from .variography.lags import Direction, Lags
from .variography.surface import variogram_map
from .workflows.campaigns import CampaignMaps, Pooling, campaign_krige, check_pooling
from .workflows.comparison import compare_methods
from .workflows.joint import JointModel, fit_joint
from .workflows.natural_background import Chemistry, NaturalLevel, natural_levels
from .workflows.plausible_joint import JointEnsemble, plausible_joint
from .workflows.split import Split, split_pollution

__all__ = [
    "ActionLevels",
    "Assessment",
    "Band",
    "Basis",
    "ByDepth",
    "CampaignMaps",
    "Cancelled",
    "Censoring",
    "Chemistry",
    "Covariate",
    "Crs",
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
    "Findings",
    "Fit",
    "FitMethod",
    "Goal",
    "Grid",
    "HoleStatistic",
    "Hotspot",
    "InputError",
    "Interval",
    "JointEnsemble",
    "JointModel",
    "KnownMean",
    "Kriger",
    "Lags",
    "Layer",
    "Layers",
    "Layout",
    "Limit",
    "LocalMeans",
    "Maf",
    "Mean",
    "Model",
    "NaturalLevel",
    "Neighbourhood",
    "NextSamples",
    "NonDetects",
    "NumberRules",
    "Pattern",
    "PolynomialTrend",
    "Pooling",
    "Projector",
    "Raster",
    "RasterFile",
    "Rotation",
    "Samples",
    "SamplingPlan",
    "Scale",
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
    "Summary",
    "SurfaceMean",
    "Ties",
    "Transcript",
    "Transform",
    "Uncertainty",
    "Validation",
    "Variogram",
    "Weight",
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
