"""The spending rule that follows a policy's table."""

from typing import Literal, Self

import numpy as np
from pydantic import PrivateAttr

from calibration.base.errors import InputError
from calibration.base.words import Key
from valuation.policy_table import SPENDING, PolicyTable, funded_ratio
from valuation.spending.fund import Fund, Step
from valuation.spending.reserve import Amount
from valuation.spending.rule import BandedRule


class ByTable(BandedRule):
    """The `spending_rate` of `endowment.investment.table`, times the value at the start of the
    year. If the table has a `largest_cut`, real spending falls by no more than that in a year."""

    rule: Literal["table"] = Key(words="spend {text}", choices=lambda _: "as the table says")

    _entries: PolicyTable | None = PrivateAttr(None)
    _opening: float = PrivateAttr(0.0)

    def having(self, entries: PolicyTable, value: float, principal: float) -> Self:
        """For a fund of this value and principal today."""
        rule, ratio = self.model_copy(), funded_ratio(np.array([value]), np.array([principal]))
        rule._entries, rule._opening = (
            entries,
            float(entries.read(0, ratio, [SPENDING])[SPENDING][0]),
        )
        return rule

    def opening_rate(self) -> float:
        return self._opening

    def budget(self, fund: Fund, step: Step) -> Amount:
        if not (table := self._entries):
            raise InputError.at("rule", "table needs a study, with endowment.investment.table.")
        rate = table.spending_rate(fund.steps_taken, funded_ratio(fund.value, fund.principal))
        if table.largest_cut is None:
            return rate * fund.value
        least = (1 - table.largest_cut) * fund.last_spending * step.indexation
        return np.asarray(np.maximum(rate * fund.value, least))
