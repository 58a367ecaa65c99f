"""The `[frontier]` section, for either kind of fund."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import Field

from alm.errors import InputError, Problem
from calibration.base.words import Key
from valuation.endowment.frontier import rules_to_try
from valuation.endowment.terms import Endowment
from valuation.pension import frontier


class Frontier(frontier.Frontier):
    """For a pension, the mixes with the least mean cost for their risk. Its cost on a path is the
    present value, at `discount_rate`, of the employer's contributions and the final deficit. For
    an endowment, the policies that spend most for their instability, and for the value kept."""

    spending: dict[str, Annotated[list[Any], Field(min_length=1)]] = Key(
        default_factory=dict,
        description="An endowment's: values to try for keys of its rule, as in "
        '{ rate = ["4%", "5%"], quarters = [4, 20] }. Default: rates within 1.5 points of '
        "today's, with less and more smoothing.",
        words="try spending with [{entry} of {text}]",
    )

    def endowment_problems(self, fund: Endowment) -> Iterator[Problem]:
        if self.surplus_credit:
            yield Problem("frontier.surplus_credit", "is for a pension's cost. Remove it.")
        if self.search:
            yield Problem("frontier.search", "is for a pension's mixes. Remove it.")
        if self.bounds and not fund.investment.fixed:
            message = "are of fixed mixes, which endowment.investment contradicts. Remove one."
            yield Problem("frontier.bounds", message)
        try:
            if not (self.bounds or rules_to_try(fund.spending, self.spending)[1:]):
                yield Problem(
                    "frontier", "has only one policy to try. Give `spending` or `bounds`."
                )
        except InputError as error:
            yield from (
                p._replace(where=f"frontier.spending.{p.where}".rstrip(".")) for p in error.problems
            )
