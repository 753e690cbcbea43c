"""What a plan says, for the terminal, a notebook or its page."""

from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._base.wording import counted, rounded
from ...evidence.thresholds import LEAST_ERROR
from ...report import MISSING, Contents, Picture, Section, TextTable
from ._bells import USUAL_NEURONS, USUAL_SPIKES
from ._design import Design, departure_of, in_words, stimuli_of
from ._outlook import Outlook, is_clearly_better, of_wrong_theories, overall, overall_error
from ._size import ENOUGH

FIGURE = Picture(
    "plan",
    "Above: the shape of the threshold that each theory predicts, with the planned and the evenly "
    "spaced stimuli. Below: how often the wrong theories are rejected, if each theory is true.",
)
_CAVEAT = (
    "These figures come from simulated subjects who follow a theory exactly. Real ones seldom do, "
    "so take the figures for the best case, and take the noise from a pilot experiment if you can."
)
_MOST_PAIRS = 2  # named in one sentence


def contents(outlook: Outlook) -> Contents:
    design, runs = outlook.design, outlook.power.attrs["runs"]
    stimuli = [f"{in_words(design)}.", f"Planned: {_stimuli(design)}."]
    stimuli += [] if _is_even(outlook) else [f"Evenly spaced: {_stimuli(outlook.even)}."]
    power = _table(
        outlook.power.map("{:.0%}".format) + outlook.even_power.map(" ({:.0%})".format),
        "How often the theory of each column is rejected, if that of each row is true. Brackets "
        f"hold the same for even spacing. Each is from {counted(runs, 'run')}, so its standard "
        f"error is at most {100 * outlook.power.attrs['stderr']:.0f} points.",
    )
    needed = _table(
        outlook.needed.map(lambda size: _size(size, outlook)),
        f"About how many {outlook.grow} it takes to reject the theory of each column {ENOUGH:.0%} "
        "of the time, at the planned stimuli. It is a rough figure, from a few simulated sizes.",
    )
    noise = {name: getattr(design, name) for name in ("noise", "spread", "departure", "habits")}
    if design.kind == "thresholds":
        noise["departure"] = f"{departure_of(design):g}"
    if design.kind == "counts":
        noise |= {
            "neurons": design.neurons or USUAL_NEURONS,
            "spikes": design.spikes or USUAL_SPIKES,
        }
    if isinstance(design.noise, pd.DataFrame):
        noise["noise"] = f"fitted to {len(design.noise):,} earlier trials"
    settings = {"prior": repr(outlook.prior).strip("<>"), **noise, **outlook.settings}
    return Contents(
        title=f"A plan for {design.kind} on {outlook.prior.name}",
        lead=[*_of_likeness(outlook), _of_power(outlook), _of_size(outlook)],
        sections=[
            Section("Stimuli", FIGURE, [], stimuli),
            Section("Power", None, [power]),
            Section(f"{outlook.grow.capitalize()} needed", None, [needed], notes=[_CAVEAT]),
        ],
        inputs=[],
        doubts=[],
        settings=[(name, str(value)) for name, value in settings.items() if value is not None],
        citations=[],
    )


def _of_power(outlook: Outlook) -> str:
    planned, even = overall(outlook.power), overall(outlook.even_power)
    error = counted(int(np.ceil(100 * overall_error(outlook.power, outlook.even_power))), "point")
    if _is_even(outlook):
        return (
            "The plan keeps even spacing, as it found nothing better. That rejects a wrong theory "
            f"{even:.0%} of the time, give or take {error}."
        )
    figures = (
        f"The planned stimuli reject a wrong theory {planned:.0%} of the time, and even spacing "
        f"{even:.0%}, each give or take {error}."
    )
    if is_clearly_better(outlook.power, outlook.even_power):
        return figures
    return f"{figures} These runs do not show that either is better."


def _of_likeness(outlook: Outlook) -> list[str]:
    """Say why no size would do, if the cause is that theories predict the same."""
    prior, curves, is_hopeless = outlook.prior, outlook.curves, np.isinf(outlook.needed)
    where = f"from {rounded(outlook.bounds[0], 4)} to {rounded(outlook.bounds[1], 4)}"
    s = prior.axis.wrap(curves.index.to_numpy())
    if of_wrong_theories(is_hopeless).all() and _is_level(
        np.log(prior.pdf(s) / prior.axis.slope(s))
    ):
        return [f"The prior is flat {where}, so theories that adapt to it predict the same there."]
    alike = [
        f"{a} and {b}"
        for a, b in combinations(curves, 2)
        if is_hopeless.loc[a, b] and is_hopeless.loc[b, a] and _is_level(curves[a] - curves[b])
    ]
    return [f"These predict the same {where}: {'; '.join(alike)}."] if alike else []


def _is_level(logs: ArrayLike) -> bool:
    return bool(np.ptp(np.asarray(logs)) < 2 * LEAST_ERROR)


def _of_size(outlook: Outlook) -> str:
    needed, grow = of_wrong_theories(outlook.needed), outlook.grow
    out_of_reach, most = needed.index[np.isinf(needed)], needed[np.isfinite(needed)].max()
    goal = f"{ENOUGH:.0%} of the time"
    too_few = f"Even {counted(outlook.most_tried, grow[:-1])} would not reject"
    if out_of_reach.size == needed.size:
        return f"{too_few} any wrong theory {goal}."
    which = "the others" if out_of_reach.size else "every wrong theory"
    if most == getattr(outlook.design, grow):
        enough = f"The plan as it stands rejects {which} at least {goal}."
    else:
        enough = f"About {most:,.0f} {grow} would reject {which} {goal}."
    if out_of_reach.empty:
        return enough
    pairs = [f"{name} if {truth} is true" for truth, name in out_of_reach]
    if len(pairs) > _MOST_PAIRS:
        return f"{too_few} the wrong theory {goal} in {len(pairs)} of {needed.size} pairs. {enough}"
    return f"{too_few} {', or '.join(pairs)}, as often as {goal}. {enough}"


def _size(size: float, outlook: Outlook) -> str:
    if not np.isfinite(size):
        return MISSING if np.isnan(size) else f"> {outlook.most_tried:,}"
    return f"≤ {size:,.0f}" if size == getattr(outlook.design, outlook.grow) else f"{size:,.0f}"


def _is_even(outlook: Outlook) -> bool:
    return np.array_equal(outlook.design.stimuli, outlook.even.stimuli)


def _stimuli(design: Design) -> str:
    return ", ".join(f"{s:.10g}" for s in stimuli_of(design))


def _table(cells: pd.DataFrame, caption: str) -> TextTable:
    return TextTable("", ["truth", *cells], [[*row] for row in cells.itertuples()], caption)
