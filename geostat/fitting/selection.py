"""Model selection: chooses the shape, the anisotropy and the number of scales by a penalized deviance, as AIC does."""

from __future__ import annotations

from collections.abc import Sequence

from ..data.samples import Samples
from ..kriging.mean import Mean
from ..kriging.validation import cross_validate
from ..model import Model, parse_model
from ..runtime.blas import single_threaded_blas
from ..runtime.feedback import Feedback, plain
from ..runtime.parallel import ordered_map
from .least_squares import Candidate, unknown_count
from .likelihood import Likelihood
from .reml import fit_reml
from .vertical import (
    depth_span,
    mean_changes_with_depth,
    with_profile,
    with_unknown_verticals,
    without_negligible_profile,
)

NUGGET = "nugget(?)"
SPHERICAL = "nugget(?) + spherical(?, ?)"
EXPONENTIAL = "nugget(?) + exponential(?, ?)"
SMOOTH = "nugget(?) + matern(?, ?, nu=1.5)"
TWO_SCALES = "nugget(?) + spherical(?, ?) + spherical(?, ?)"
TWO_EXPONENTIALS = "nugget(?) + exponential(?, ?) + exponential(?, ?)"

# What each unknown must gain in deviance. Two of them then pass by chance about 1 time in 20.
PENALTY = 3.0
MIN_SITES_FOR_DETAIL = 40
# The mean nearly always changes with depth, so a profile needs little evidence.
_PROFILE_PENALTY = 1.0
# The share of the cross-validation error that an anisotropy must save, where there are depths.
_PROVEN_GAIN = 0.04
# With fewer sites, threads spend more time waiting for Python than they save.
_WORTH_THREADS = 150
# Two scales can be told apart if their ranges differ by this factor, and each holds this share of the sill.
DISTINCT_RANGES, _LEAST_SHARE = 2.5, 0.05


class Comparison:
    """Fits templates by REML. Each one's score is its deviance plus a penalty for each unknown.

    ``fitted`` keeps the candidates by their template. One that is there already is not fitted again.
    """

    def __init__(
        self, samples: Samples, mean: Mean, feedback: Feedback, fitted: dict[str, Candidate]
    ) -> None:
        feedback.check()
        self.likelihood = Likelihood(samples, mean)
        self.samples, self.feedback, self.fitted = samples, feedback, fitted
        self.span = samples.diagonal
        self.candidates: list[Candidate] = []
        self.has_profile = False

    def template(self, text: str) -> Model:
        """The model text, with the vertical ranges and any profile that these samples need."""
        template = with_unknown_verticals(parse_model(text), self.samples)
        return with_profile(template, self.samples) if self.has_profile else template

    def try_profile(self) -> None:
        """Give all later candidates a profile, if the mean changes with depth."""
        if mean_changes_with_depth(self.samples):
            self.has_profile = True
            return
        plain = self.template(EXPONENTIAL)
        without, with_one = ordered_map(
            lambda template: fit_reml(template, self.likelihood, self.span, self.feedback),
            [plain, with_profile(plain, self.samples)],
            self.feedback.muted(),
        )
        self.has_profile = with_one.score + _PROFILE_PENALTY < without.score

    def add(self, templates: Sequence[tuple[str, Model | None]], start: float, end: float) -> list[Candidate]:
        """Fit each template, from a fitted model with the same structures if one is given."""

        def one(task: tuple[str, Model | None]) -> Candidate:
            text, near = task
            if text in self.fitted:
                return self.fitted[text]
            template = self.template(text)
            fitted = fit_reml(template, self.likelihood, self.span, self.feedback, near)
            score = fitted.score + PENALTY * unknown_count(template)
            return Candidate(by_scale(fitted.model), score, fitted.unbounded, unknown_count(template))

        stage = self.feedback.stage(start, end)
        if len(self.samples.sites) < _WORTH_THREADS:
            added = list(map(one, templates))
            stage.progress(1.0)
        else:
            added = list(ordered_map(one, templates, stage))
        self.candidates += added
        self.fitted.update(zip((text for text, _ in templates), added))
        return added


def by_scale(model: Model) -> Model:
    """With its structures in order of practical range, after the nugget and the error."""
    return Model(tuple(sorted(model.structures, key=lambda item: item.reach if item.is_spatial else 0.0)))


def _anisotropic(template: str) -> str:
    """The template with its last structure free to be anisotropic."""
    return template.removesuffix(")") + ", minor=?, azimuth=?)"


@single_threaded_blas()
def compare_shapes(
    samples: Samples, mean: Mean, feedback: Feedback, fitted: dict[str, Candidate]
) -> list[Candidate]:
    """Candidates for an automatic model, best first.

    The exponential predicts soil well even where it is not the likeliest, so other shapes must earn their
    place. So must anisotropy, whose best azimuth always gains something by chance.
    """
    comparison = Comparison(samples, mean, feedback, fitted)
    if depth_span(samples):
        comparison.try_profile()
    detailed = len(samples.sites) >= MIN_SITES_FOR_DETAIL
    # Holes often differ as wholes, at a scale of their own. Exponentials follow that more steadily.
    nested = TWO_EXPONENTIALS if depth_span(samples) else TWO_SCALES
    templates = [SPHERICAL, EXPONENTIAL, SMOOTH, NUGGET]
    if detailed:
        templates.insert(0, nested)
    first = dict(zip(templates, comparison.add([(template, None) for template in templates], 0, 0.5)))
    if len(samples.holes) >= MIN_SITES_FOR_DETAIL and not samples.holes.lie_on_a_line:
        rival = min((nested, SPHERICAL, SMOOTH), key=lambda template: first[template].score)
        turned = [(_anisotropic(template), first[template].model) for template in (rival, EXPONENTIAL)]
        comparison.add(turned, 0.5, 1)
    # A few wild values must not decide the shape.
    dispersion = min(
        comparison.likelihood.dispersion(item.model.structures) for item in comparison.candidates
    )

    def rescored(candidate: Candidate) -> Candidate:
        model = candidate.model
        penalty = PENALTY * candidate.unknowns
        shapes = [item.shape for item in model.spatial if not item.is_profile]
        doubts = 1 if any(shape != "exponential" for shape in shapes) else 0
        if not model.is_isotropic:
            doubts += 1
        if len(shapes) > 1 and model.has_depth:  # its second vertical range is seldom free to mislead
            doubts -= 1
        return candidate._replace(score=(candidate.score - penalty) / dispersion + penalty + PENALTY * doubts)

    ranked = sorted(map(rescored, comparison.candidates), key=lambda candidate: candidate.score)
    if depth_span(samples):
        ranked = _with_proven_direction(ranked, samples, mean, feedback)
    best = ranked[0].score
    return [
        item._replace(model=without_negligible_profile(item.model), score=item.score - best)
        for item in ranked
    ]


def _with_proven_direction(
    ranked: list[Candidate], samples: Samples, mean: Mean, feedback: Feedback
) -> list[Candidate]:
    """The samples of a hole repeat its evidence on directions, so an anisotropy must also predict whole holes better."""
    if ranked[0].model.is_isotropic:
        return ranked
    plain = [candidate for candidate in ranked if candidate.model.is_isotropic]
    turned, round_ = (
        cross_validate(samples, item.model, mean=mean, feedback=feedback.muted()).rmse
        for item in (ranked[0], plain[0])
    )
    return ranked if turned < (1 - _PROVEN_GAIN) * round_ else plain


def compare_scales(samples: Samples, feedback: Feedback, fitted: dict[str, Candidate]) -> list[Candidate]:
    """Candidates for factorial kriging. The first has two scales only if the samples support them."""
    comparison = Comparison(samples, Mean(), feedback, fitted)
    templates = [(template, None) for template in (TWO_SCALES, SPHERICAL, EXPONENTIAL, NUGGET)]
    nested, spherical, exponential, nugget = comparison.add(templates, 0, 1)
    short, long = nested.model.spatial
    single = min(spherical, exponential, key=lambda candidate: candidate.score)
    doubt = ""
    if len(samples.sites) < MIN_SITES_FOR_DETAIL:
        doubt = f"fewer than {MIN_SITES_FOR_DETAIL} locations cannot tell them apart"
    # An exponential is itself a blend of ranges, so two scales need only match it, without a penalty.
    elif nested.score > min(spherical.score, nugget.score, exponential.score + 2 * PENALTY):
        doubt = "one structure explains the samples as well"
    elif long.range < DISTINCT_RANGES * short.range:
        doubt = f"the ranges {plain(short.range)} and {plain(long.range)} are too alike"
    elif min(short.sill, long.sill) < _LEAST_SHARE * nested.model.sill:
        doubt = f"one of them holds under {_LEAST_SHARE:.0%} of the variance"
    if doubt:
        feedback.warn(
            f"The samples do not support two scales: {doubt}. The model has one. To force two, give "
            f"the model {TWO_SCALES}."
        )
    else:
        feedback.info(
            f"The samples support two scales, with ranges {plain(short.range)} and {plain(long.range)}."
        )
    if nugget.score < min(single.score, nested.score):
        feedback.warn("The samples show no spatial structure: the components are little more than noise.")
    chosen = single if doubt else nested
    ranked = sorted(comparison.candidates, key=lambda candidate: (candidate is not chosen, candidate.score))
    return [candidate._replace(score=candidate.score - chosen.score) for candidate in ranked]
