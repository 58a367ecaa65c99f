"""The `[endowment]` section: a fund's terms, with where its donor funds come from."""

from collections.abc import Iterator, Mapping
from typing import Annotated, ClassVar, Self

from pydantic import BeforeValidator, model_validator

from alm.errors import InputError, Problem
from alm.study.file_options import File, FileOptions, as_table
from calibration.assets import Asset
from calibration.base.units import positive_up_to
from calibration.base.words import Key
from scenarios.stresses import Stress
from valuation.endowment import terms
from valuation.endowment.donor_terms import DonorFunds
from valuation.spending.by_table import ByTable
from valuation.spending.rules import BudgetShare, Reserve

# A stated total may be rounded to four figures.
ROUNDED = 5e-4
_OTHER_RULE = "Remove it, or choose another rule."


class FundsFile(FileOptions):
    """Donor funds: a row for each, with its `fund` name, its market `value`, and its `gift` as it
    was given, which is 0 for quasi-endowment."""

    short_for_file: ClassVar[bool] = True

    file: File = Key(description="A CSV file or a workbook.", words="take {name} from {file}")
    scale: Annotated[float, positive_up_to(1e12)] | None = Key(
        None,
        description="Multiplies the amounts, to the unit of the study's. Default: 1, or what a "
        'header or title says, such as "$000".',
        words="a scale of {number} on {name}",
    )


class Endowment(terms.Endowment):
    """A fund whose principal is to be preserved."""

    funds: Annotated[FundsFile | None, BeforeValidator(as_table)] = Key(
        None,
        description="A file of donor funds, or a table with `file`.",
        words="take the donor funds from {file}",
        name="the donor funds",
    )

    def holding(self, donors: DonorFunds) -> Self:
        """With the funds' value as its capital, unless it states one."""
        given, stated = float(donors.gifts.sum()), self.nominal_principal
        if stated is not None and abs(stated - given) > ROUNDED * given:
            raise InputError.at(
                "nominal_principal",
                f"is {stated:,.10g}, but the gifts in endowment.funds add up to {given:,.10g}. "
                "Remove it, or mend the file.",
            )
        capital = self.capital or float(donors.values.sum())
        return type(self)(**self.model_dump(exclude_unset=True) | {"capital": capital})

    def problems_with(
        self, assets: Mapping[str, Asset], stresses: Mapping[str, Stress], years: int
    ) -> Iterator[Problem]:
        """With the rest of its study."""
        yield from self.investment.asset_problems(assets, "endowment")
        for key in (f"assets.{name}.private" for name, asset in assets.items() if asset.private):
            if self.spending.holds_cash:
                message = f"cannot be moved into cash as the {self._rule} rule needs. {_OTHER_RULE}"
                yield Problem(key, message)
            if self.commitment:
                yield Problem(key, _unvalued("private assets"))
        for name in (name for name, stress in stresses.items() if stress.cut):
            yield Problem(f"stresses.{name}", "cuts death rates, which an endowment has none of.")
        for number, planned in enumerate(self.withdrawals):
            if planned.year > max(years, self.commitment.years if self.commitment else 0):
                message = f"{planned.year} is past study.years. Lower it, or remove the withdrawal."
                yield Problem(f"endowment.withdrawals.{number}.year", message)

    @property
    def _rule(self) -> str:
        return str(getattr(self.spending, "rule", ""))

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if not (self.capital or self.funds):
            if "capital" in self.model_fields_set:
                raise InputError.at("capital", "must be a number above 0, not 0.")
            raise InputError.at("capital", "missing; add the fund's market value, or give `funds`.")
        problems = [*self._rule_problems(), *self._donor_problems(), *self._guarantee_problems()]
        for key in self.investment.hedge_steps:
            message = "is for a pension's liability. Remove it."
            problems.append(Problem(key.removeprefix("pension."), message))
        if problems:
            raise InputError(*problems)
        return self

    def _rule_problems(self) -> Iterator[Problem]:
        rule = self.spending
        if rule.holds_cash and self.timing != "end":
            yield Problem("timing", f"must be the end for the {self._rule} rule. {_OTHER_RULE}")
        if rule.plans_ahead and not self.investment.fixed:
            message = f"moves the mix on which the {self._rule} rule plans ahead. {_OTHER_RULE}"
            yield Problem("investment", message)
        if isinstance(rule, ByTable) and not self.investment.table:
            yield Problem("investment.table", "missing; the table rule needs it. Name its file.")
        if isinstance(rule, BudgetShare) and not self.budget:
            yield Problem("budget", "missing; the budget-share rule needs it. Add its `amount`.")

    def _donor_problems(self) -> Iterator[Problem]:
        if not self.funds:
            if self.underwater:
                yield Problem(
                    "underwater",
                    "is for donor funds. Add endowment.funds, or for the pool as a whole use "
                    "endowment.spending.underwater_stop.",
                )
            return
        if isinstance(self.spending, Reserve | BudgetShare):
            message = f"are paid by the unit, which the {self._rule} rule cannot do. {_OTHER_RULE}"
            yield Problem("funds", message)
        if getattr(self.spending, "underwater_stop", None):
            yield Problem(
                "spending.underwater_stop",
                "is for the pool as a whole. With endowment.funds, use endowment.underwater.",
            )
        if self.foundation:
            message = "are not for a private foundation, which has one fund. Give its capital."
            yield Problem("funds", message)

    def _guarantee_problems(self) -> Iterator[Problem]:
        policy = self.investment
        if self.commitment and self.funds:
            yield Problem("funds", _unvalued("donor funds"))
        if self.commitment and self.foundation:
            yield Problem("tax.status", _unvalued("a foundation's minimum"))
        if self.commitment and self.timing != "end":
            yield Problem("timing", _unvalued("spending before the year end"))
        if self.commitment and policy.triggers and not policy.reversible:
            yield Problem("investment.triggers", _unvalued("triggers that are not reversible"))


def _unvalued(feature: str) -> str:
    return f"the guarantee on endowment.commitment cannot be valued with {feature}. Remove one."
