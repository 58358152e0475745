from __future__ import annotations

from typing import Any

from ... import geostat
from ...geostat.laboratory.values.numbers import censoring_of
from ...geostat.runtime.labels import with_unit
from ...geostat.screening.matching import labels_of
from ...geostat.screening.undecided import doubt_undecided
from ..shared.framework import parameters as p
from ..shared.framework.base import Algorithm
from ..shared.framework.compat import TABLES, tr
from ..shared.framework.job import Job
from ..shared.inputs import shared_values
from ..shared.inputs.survey import filled_values, number_rules, read_rows
from ..shared.outputs import files
from ..shared.outputs.sinks import write_table


class Describe(Algorithm):
    """Gives each field's statistics and histogram, and the correlations between fields.

    Start here. A skewness above 1 suggests the log transform. With limits, the samples past each are
    counted.

    The field censored_mean takes non-detects and over-range values as bounds, and ucl95 is its upper bound
    with 95% confidence. Both treat the samples as independent and equally typical of the site. Where
    sampling followed the contamination, use Simulate and Zonal risk for the site's mean.

    Pearson, Spearman and Kendall correlations come with their significance, for all values and without
    each field's top 5%. If the two differ much, a few high samples drive the correlation.
    """

    ID = "describe"
    TITLE = "Describe"
    TAGS = "statistics, histogram, box plot, correlation, Pearson, Spearman, Kendall"

    def definitions(self) -> list[Any]:
        return [
            p.layer("INPUT", "Samples", TABLES),
            p.samples(several=True)[1],
            *p.limits("LIMITS", "Such as Cd=0.8, Pb=50, pH<4."),
            *p.advanced(p.non_detects()),
            p.layer_output("OUTPUT", "Statistics", TABLES),
            p.skippable(p.layer_output("CORRELATIONS", "Correlations", TABLES)),
            p.report_output(),
        ]

    def execute(self, job: Job) -> None:
        fields = job.fields("FIELDS")
        rules = number_rules(job)
        columns = read_rows(job).population(fields, rules, job.feedback)
        units = {name: column.unit for name, column in columns.items()}
        limits = shared_values.read_limits(job, "LIMITS", labels_of(fields, units))
        values = filled_values(columns, rules)
        censoring = censoring_of(list(columns.values()), rules)
        for column, field in enumerate(fields):
            doubt_undecided(field, censoring, column, limits.get(field), job.feedback)
        job.feedback.check()
        statistics = geostat.describe(values, fields, limits, censoring)
        correlations = geostat.correlations(values, fields, job.feedback)
        write_table(job, "OUTPUT", statistics, tr("Statistics"))
        write_table(job, "CORRELATIONS", correlations, tr("Correlations"))
        if page := files.new_report(job, ", ".join(fields)):
            from ...geostat.reports.sections import exploration

            titles = [with_unit(field, units) for field in fields]
            exploration.add_statistics(page, {**statistics, "field": titles})
            exploration.add_distributions(page, values, fields, titles, limits)
            if len(fields) > 1:
                exploration.add_correlations(page, correlations, fields)
            files.write_report(job, page)
