"""What behavioural trials say."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import pandas as pd

from ..._base.wording import listing, rounded
from ...behaviour import are_choices
from ...report import Picture, Section, TextTable, formatted, text_table
from .._alike import Alike
from .._kind import CAVEATS, VERDICT, Findings
from .._report import headline, listed, verdict_in_words
from .._rule import DECISIVE, Lead
from ._experiment import Experiment
from ._fits import FREE, UNIFORM
from ._habits import free_and_fixed
from ._predictions import Separation, separation
from ._verdict import TrialVerdict

TRIALS = "trials"
_ABOUT_HALF = 0.1  # a share this near to a half is not "mostly"
_TRIALS_FIGURE = Picture(
    "trials",
    "What the subjects did, with 95 % intervals, and what the observer fitted with each theory's "
    "code does on the same trials. Subjects and conditions are pooled.",
)
_CAPTION = (
    "The score is the log-likelihood of held-out trials, less that of a uniform code, in nats "
    "a trial. A family of fits is scored by its average code, and not by its best setting. "
    "Brackets hold the 95 % interval. A theory is rejected if a rival is ahead of its best "
    f"setting at the 1 % level, and makes the trials {DECISIVE} times as probable."
)


def sections(found: Findings) -> list[Section]:
    tables = verdict_in_words(found.verdict, _CAPTION, "{:z.3f}".format)
    if "trial_parameters" in found.tables:
        tables.append(_parameters(found.tables["trial_parameters"]))
    return [Section("Trials", _TRIALS_FIGURE, tables, found.on(TRIALS))]


def _parameters(fitted: pd.DataFrame) -> TextTable:
    medians = fitted.pivot_table("value", "parameter", "theory", "median", sort=False)
    columns = {name: formatted(each, partial(rounded, digits=2)) for name, each in medians.items()}
    caption = (
        "Medians over subjects. Sensory noise is a share of the coded range. The loss, the prior "
        "and the map trade off, so these values describe the fits and do not measure the subjects."
    )
    return replace(text_table("What was fitted", columns, caption), header=["", *columns])


def of_trials(
    found: Findings,
    verdict: TrialVerdict,
    experiment: Experiment,
    predicted: Mapping[str, pd.DataFrame],
    beats_guessing: bool,
    alike: Alike | None,
) -> None:
    table, axis = verdict.table, experiment.model.axis
    leader = table["score"].idxmax()
    apart = {n: separation(predicted[leader], predicted[n], axis) for n in table.index.drop(leader)}
    found.add(VERDICT, *_lead(verdict, experiment, apart, beats_guessing, alike))
    found.add(TRIALS, _habits(experiment))
    if told := [_told_by(name, each) for name, each in apart.items() if table["rejected"][name]]:
        found.add(TRIALS, f"The fit of {leader} differs {'; '.join(told)}.")
    n_subjects, (gain, low, high, _) = experiment.subjects.max() + 1, verdict.ceiling
    who = f"{n_subjects} subjects" if n_subjects > 1 else "one subject"
    if "subject" not in experiment.trials:
        who = "what is taken to be one subject, as no column names any"
    found.add(
        TRIALS,
        f"There are {len(experiment.trials):,} trials of {who}. A uniform code gives them a "
        f"held-out log-likelihood of {verdict.floor:.3f} nats a trial: that is the floor, and "
        f"scores 0. The ceiling, {FREE}, scores {gain:z.3f} (95 % interval {low:z.3f} to "
        f"{high:z.3f}).",
    )
    if gain < verdict.table["score"].max():
        found.add(
            TRIALS,
            "The ceiling scores less than the best theory: on these trials, its freedom costs more "
            "than it gains.",
        )
    if not verdict.by_subject:
        found.add(
            TRIALS,
            "The intervals are over trials, so they say nothing of other subjects.",
        )
    if pooled := experiment.pooled:
        found.add(
            TRIALS,
            f"Subjects {listing(pooled)} have too few trials for fits of their own, so they were "
            "fitted together, as if they had the same noise and habits.",
        )
    if verdict.unconverged:
        others = ", and the others too high" if UNIFORM in verdict.unconverged else ""
        found.add(
            CAVEATS,
            f"For {listed(verdict.unconverged)}, the fit to some subject or fold stopped short of "
            f"its peak, so that score may be too low{others}.",
        )
    found.add(
        CAVEATS, "The codes follow the prior that was given. Another can give another verdict."
    )


def _lead(
    verdict: TrialVerdict,
    experiment: Experiment,
    apart: Mapping[str, Separation],
    beats_guessing: bool,
    alike: Alike | None,
) -> list[str]:
    table, opening = verdict.table, headline(verdict.table, "trials")
    if not beats_guessing:
        return [f"{alike.before(opening) if alike else opening} {_guessing(experiment)}"]
    if alike and alike.is_everything:
        unexplained = f"Still, {FREE} predict the trials decisively better than the theories do."
        return [alike.sentences, unexplained] if verdict.far_short else [alike.sentences]
    sentences, leader = [opening, *_warning(verdict)], table["score"].idxmax()
    close = [n for n in apart if not (Lead(sum(apart[n])).is_large or table["rejected"][n])]
    if close and not alike and not table["rejected"][leader]:
        sentences.append(
            f"These trials could not separate {leader} from {listed(close)}: once the subjects' "
            "habits are allowed for, they predict nearly the same."
        )
    return [alike.before(" ".join(sentences)) if alike else " ".join(sentences)]


def _habits(experiment: Experiment) -> str:
    free, fixed = free_and_fixed(experiment.model, experiment.trials)
    names = listed(["sensory noise", *free])
    text = f"Under every code, the uniform one too, these were left free: {names}."
    if fixed:
        text += (
            f" You fixed {listed(fixed)}. If the subjects depart from that, the verdict can go to "
            "whichever code best imitates their habits."
        )
    if column := experiment.model.prior_by:
        text += (
            f" Each {column} has its own prior and code; the populations shown are for the first "
            "prior that was given."
        )
    return text


def _told_by(rival: str, apart: Separation) -> str:
    share = apart.by_variability / (sum(apart) or 1)
    if abs(share - 0.5) < _ABOUT_HALF:
        return f"from that of {rival} about equally in variability ({share:.0%}) and in bias"
    source = f"variability ({share:.0%})" if share > 0.5 else f"bias ({1 - share:.0%})"
    return f"from that of {rival} mostly in {source}"


def _guessing(experiment: Experiment) -> str:
    check = (
        "the choices are not coded the wrong way round"
        if are_choices(experiment.trials)
        else "the responses have the same unit, zero and direction as the stimuli"
    )
    return (
        "But no theory predicts them decisively better than a guess that ignores the stimulus. "
        f"Unless the trials are very few, check that {check}."
    )


def _warning(verdict: TrialVerdict) -> list[str]:
    best = verdict.table["score"].max()
    if verdict.table["rejected"].all():
        return ["A uniform code, with equal precision everywhere, predicts them better."]
    if verdict.far_short:
        return [
            f"But every theory falls far short: the best gains {best:z.3f} nats a trial on a "
            f"uniform code, where {FREE} gain {verdict.ceiling.value:.3f}."
        ]
    return [] if verdict.beats_floor else ["No theory does decisively better than a uniform code."]
