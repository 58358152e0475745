from __future__ import annotations

from typing import Any

from ... import geostat
from ...geostat.workflows.natural_background import level_columns
from ..shared.framework import parameters as p
from ..shared.framework.base import Algorithm
from ..shared.framework.compat import TABLES, tr
from ..shared.framework.job import Job
from ..shared.inputs.survey import filled_values, number_rules, read_rows
from ..shared.outputs.sinks import write_table


class Background(Algorithm):
    """Finds each metal's natural level from a clean reference survey.

    Natural levels often follow iron or manganese. That regression is used if it is significant, and if the
    indicator is not itself raised in the study area. Otherwise the reference median is used. The table and
    the log say which, and why.

    The study samples are needed to test the indicator, so without them you get medians. Both layers must
    name their fields alike. With a parent material field, each material gets its own level.

    Give the table to Pollution split as its background.
    """

    ID = "background"
    TITLE = "Background"
    TAGS = "natural level, geogenic, reference survey, iron, manganese"

    def definitions(self) -> list[Any]:
        return [
            p.layer("INPUT", "Clean reference samples", TABLES),
            p.samples(several=True)[1],
            p.field("INDICATORS", "Indicator fields", "Usually Fe and Mn.", several=True, optional=True),
            p.layer("STUDY", "Samples of the study area", TABLES, optional=True),
            p.field("GROUP", "Parent material field", optional=True),
            *p.advanced(p.non_detects()),
            p.layer_output("OUTPUT", "Natural levels", TABLES),
            *p.number_results(LEVEL="The first field's median"),
        ]

    def execute(self, job: Job) -> None:
        fields, indicators = job.fields("FIELDS"), job.fields("INDICATORS")
        reference = _chemistry(job, "INPUT", list(dict.fromkeys(fields + indicators)))
        study = _chemistry(job, "STUDY", indicators) if indicators and job.is_set("STUDY") else None
        levels = geostat.natural_levels(reference, study, fields, indicators, job.feedback)
        job.results["LEVEL"] = levels[0].median
        write_table(job, "OUTPUT", level_columns(levels, job.text("GROUP")), tr("Natural levels"))


def _chemistry(job: Job, parameter: str, fields: list[str]) -> geostat.Chemistry:
    rows = read_rows(job, parameter)
    rules = number_rules(job)
    feedback = job.feedback.about(tr("Study") if parameter == "STUDY" else tr("Reference"))
    values = filled_values(rows.population(fields, rules, feedback), rules)
    return geostat.Chemistry(dict(zip(fields, values.T)), rows.labels(job.text("GROUP")))
