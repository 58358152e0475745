from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

from ... import geostat
from ...geostat.data.raster import Quantity
from ...geostat.storage.score_tables import score_columns
from ..shared.display.styling import style_by_value
from ..shared.framework import parameters as p
from ..shared.framework.base import Algorithm
from ..shared.framework.compat import POINTS, TABLES, tr
from ..shared.framework.job import Job
from ..shared.inputs import shared_values
from ..shared.inputs.survey import number_rules, read_survey
from ..shared.outputs.sinks import write_samples, write_table


class NormalScores(Algorithm):
    """Replaces each value by the normal quantile of its rank.

    The scores have a normal histogram however skewed the values are. Keep the table: Back-transform needs
    it to return maps or fields of scores to data units.

    Equal values, such as non-detects, are ranked in a seeded random order so that the scores stay normal.
    With a campaign field, each campaign is scored on its own, and a campaign with fewer than ten locations
    is named and left out.
    """

    ID = "normalscores"
    TITLE = "Normal scores"
    TAGS = "transform, Gaussian anamorphosis, Hermite, ties, ranks"

    def definitions(self) -> list[Any]:
        return [
            *p.samples(),
            p.field("WEIGHT", "Weight field", "Such as the one that Decluster makes.", optional=True),
            p.campaign("Each is scored on its own."),
            *p.advanced(p.choice("TIES", "Rank equal values", geostat.Ties.RANDOM), p.seed()),
            *p.hermite(),
            *p.tails(),
            *p.decluster(),
            *p.reading(),
            p.layer_output("OUTPUT", "Samples with scores", POINTS),
            p.skippable(p.layer_output("TABLE", "Transform table", TABLES)),
        ]

    def execute(self, job: Job) -> None:
        survey = read_survey(job)
        samples = survey.samples
        if job.is_set("WEIGHT"):
            weights = survey.points.numbers([job.text("WEIGHT")], number_rules(job), job.feedback)
            samples = samples.weighted(weights[:, 0], job.feedback)
        scoring = replace(
            shared_values.read_scoring(job), ties=job.choice("TIES", geostat.Ties), seed=job.count("SEED")
        )
        samples = samples.transformed(geostat.Transform.NORMAL_SCORES, scoring, feedback=job.feedback)
        style = partial(style_by_value, name="score", quantity=Quantity.DEVIATION)
        write_samples(job, "OUTPUT", survey, samples.rows, {"score": samples.z}, samples.label(), style)
        write_table(
            job, "TABLE", score_columns(samples), tr("Transform table of {}").format(samples.fields[0])
        )
