"""The doubts about a table of trials that need no prior, whether it was read or given."""

import pandas as pd

from .oddities import odd_responses, odd_stimuli, odd_tests


def odd_choices(trials: pd.DataFrame) -> list[str]:
    reference, test = trials["reference"].to_numpy(), trials["test"].to_numpy()
    return odd_stimuli("the reference", reference, beside=test) + odd_tests(reference, test)


def odd_estimates(trials: pd.DataFrame) -> list[str]:
    s, responses = trials["stimulus"].to_numpy(), trials["response"].to_numpy()
    if trials["response"].nunique() == 2 < trials["stimulus"].nunique():
        return [
            "the response has only two values, but was read as estimates; for choices, give the "
            "reference, the test and the choice, as with columns= (--trial-columns)."
        ]
    return odd_stimuli("the stimulus", s, beside=responses) + odd_responses(s, responses)
