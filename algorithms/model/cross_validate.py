from __future__ import annotations

from typing import Any

from ... import geostat
from ...geostat.kriging.folds import is_clustered
from ...geostat.runtime.cancelling import aside
from ...geostat.workflows.comparison import comparison_table
from ..shared.display.styling import style_theta
from ..shared.framework import parameters as p
from ..shared.framework.base import Algorithm
from ..shared.framework.compat import POINTS, TABLES, tr
from ..shared.framework.job import Job
from ..shared.inputs import kriging_method, shared_values
from ..shared.inputs.rasters import read_surfaces
from ..shared.inputs.survey import read_survey
from ..shared.outputs import files
from ..shared.outputs.sinks import write_samples, write_table


class CrossValidate(Algorithm):
    """Tests a model by predicting each sample from the others.

    RMSE is the typical error, and ME (predicted minus observed) should be near 0. θ is a squared error
    over its kriging variance. The log gives a verdict: the model validates if about nine in ten samples fall in
    their 90% intervals, and if its probabilities of being over a limit come true as often as it states.

    The points show where the model fails: look at those outside their interval. All figures are in
    transformed units. With a transform, the points also hold the prediction in data units, as a median.

    Leave-one-out is the fastest scheme. K-fold and hold-out leave out seeded random groups of locations.
    Spatial folds leave out whole neighbourhoods. Use them for a clustered survey, where close neighbours
    flatter the model. With depths, every scheme leaves out whole holes.

    To choose a method, compare them: isotropic and anisotropic kriging, local means, a linear trend and
    any drift rasters are then tested on the same samples.
    """

    ID = "crossvalidate"
    TITLE = "Cross-validate"
    TAGS = "validation, leave-one-out, k-fold, hold-out, RMSE, theta"

    def definitions(self) -> list[Any]:
        return [
            *p.samples(),
            *p.depth(),
            p.transform(),
            p.model(),
            p.choice("SCHEME", "Scheme", geostat.Scheme.LEAVE_ONE_OUT),
            p.flag(
                "COMPARE",
                "Compare methods",
                "Also tests the other kinds of kriging, each with its own fitted model.",
            ),
            *kriging_method.method_parameters(),
            *p.advanced(
                p.count("FOLDS", "Number of folds", "For k-fold and spatial folds.", 10, minimum=2),
                p.share("HOLD_OUT", "Share to hold out", "For hold-out.", 0.25),
                p.seed(),
            ),
            *p.neighbourhood(),
            *p.search_shape(),
            *p.decluster(),
            *p.reading(),
            p.layer_output("OUTPUT", "Validated samples", POINTS),
            p.layer_output("COMPARISON", "Methods compared", TABLES, optional=True, shown=False),
            p.report_output(),
            p.text_result(),
            p.text_result("VERDICT", "The verdict in words"),
            *p.number_results(
                ME="Mean error",
                MAE="Mean absolute error",
                RMSE="Root mean square error",
                RMSSE="Root mean square standardized error",
                THETA_MEAN="Mean θ",
                THETA_MEDIAN="Median θ",
                COVERAGE="Share of samples inside their 90% interval",
            ),
        ]

    def execute(self, job: Job) -> None:
        survey = read_survey(job)
        samples, mean = kriging_method.read_mean(job, shared_values.transformed(job, survey.samples))
        if job.is_set("LOCAL_MEANS"):
            job.feedback.warn(
                tr("A raster of local means made from these samples flatters the result: use the ellipse.")
            )
        scheme = job.choice("SCHEME", geostat.Scheme)
        if scheme is not geostat.Scheme.SPATIAL and aside(
            lambda _: is_clustered(samples), samples, job.feedback
        ):
            job.feedback.info(
                tr("The samples are clustered, so spatial folds would better test the ground between them.")
            )
        share = job.read("Double", "HOLD_OUT")
        folds = geostat.assign_folds(
            samples, scheme, count=job.count("FOLDS"), share=share, seed=job.count("SEED")
        )
        result = geostat.cross_validate(
            samples,
            shared_values.fitted_model(job, samples, 0.3, mean),
            mean=mean,
            neighbourhood=shared_values.read_neighbourhood(job),
            folds=folds,
            feedback=job.feedback.stage(0.3, 0.5),
        )
        names = ("ME", "MAE", "RMSE", "RMSSE", "THETA_MEAN", "THETA_MEDIAN", "COVERAGE")
        job.results.update({name: getattr(result, name.lower()) for name in names})
        job.results["VERDICT"] = result.verdict().text
        result.log(job.feedback)
        comparison = (
            _compare(job, samples, folds) if job.flag("COMPARE") or job.is_set("COMPARISON") else None
        )
        title = tr("Cross-validation of {}").format(samples.label())
        write_samples(job, "OUTPUT", survey, samples.rows, result.table(), title, style_theta)
        if page := files.new_report(job, samples.label()):
            from ...geostat.reports.sections.pollution_sources import add_columns
            from ...geostat.reports.sections.variograms import add_validation

            page.text(str(result.model), "code")
            add_validation(page, result)
            if comparison:
                add_columns(page, tr("Methods compared"), comparison)
            files.write_report(job, page)


def _compare(job: Job, samples: geostat.Samples, folds: Any) -> dict[str, Any]:
    results = geostat.compare_methods(
        samples,
        ellipse=kriging_method.read_ellipse(job, samples, "MEAN_") if job.is_set("MEAN_RADIUS") else None,
        drift=geostat.ExternalDrift.of(samples, read_surfaces(job, "DRIFT", samples))
        if job.is_set("DRIFT")
        else None,
        neighbourhood=shared_values.read_neighbourhood(job),
        folds=folds,
        feedback=job.feedback.stage(0.5, 0.95),
    )
    table = comparison_table(results)
    write_table(job, "COMPARISON", table, tr("Methods compared for {}").format(samples.label()))
    return table
