"""The policies among which an endowment's frontier is sought."""

from dataclasses import replace

import numpy as np

from alm.errors import blaming
from alm.preparation.funds.endowment import EndowmentCase
from alm.preparation.funds.inheritance import endowment_after, starts_afresh
from alm.preparation.funds.mix import mix_outlook
from alm.preparation.one_thread import one_thread
from alm.study.frontier import Frontier
from valuation.efficient_mixes import efficient_mixes
from valuation.endowment.frontier import rules_to_try
from valuation.endowment.roll import Roll

_MIXES = 7


@one_thread()
def policies_to_try(case: EndowmentCase, frontier: Frontier) -> list[Roll]:
    """Each rule on each mix, with the base's past, as a variant would have it."""
    base, rolls = case.endowment, []
    mixes = [case.weights, *(mix for mix in _mixes(case, frontier) if mix != case.weights)]
    if any(not low <= case.weights[name] <= high for name, (low, high) in frontier.bounds.items()):
        del mixes[0]
    for rule in rules_to_try(base.spending, frontier.spending):
        terms = base.model_copy(update={"spending": rule})
        terms = endowment_after(base, terms, case.projection.last_spending, ())
        if starts_afresh(base, terms):
            terms = terms.model_copy(update={"last_spending": base.last_spending})
        rolls += [replace(case.projection.roll, endowment=terms, weights=mix) for mix in mixes]
        with blaming(prefix="frontier: "):
            rule.risky_share(rolls[-1].open(1))
    return rolls


def _mixes(case: EndowmentCase, frontier: Frontier) -> list[dict[str, float]]:
    if not frontier.bounds:
        return []
    outlook, names = mix_outlook(case), list(case.weights)
    means, sds = np.array([[own.mean, own.sd] for own in outlook.assets.values()]).T
    risky, correlations = [names.index(name) for name in outlook.correlations], np.eye(len(names))
    correlations[np.ix_(risky, risky)] = np.reshape(
        [*outlook.correlations.values()], (len(risky),) * 2
    )
    covariances = correlations * np.outer(sds, sds)
    return efficient_mixes(case.weights, frontier.bounds, means, covariances, _MIXES)
