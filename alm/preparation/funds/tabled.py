"""A fund that follows a policy's table, once that is read."""

from collections.abc import Iterator

from alm.errors import InputError, Problem, suggest
from alm.preparation.inputs import Inputs
from alm.study.model import Study
from calibration.base.units import percent
from calibration.portfolio import short_problems
from valuation.policy_table import HEDGE, SPENDING, WEIGHTS, PolicyTable
from valuation.spending.by_table import ByTable


def with_policy(study: Study, inputs: Inputs) -> Study:
    """The study, with the entries of the table that it names."""
    if not (study.fund.investment.table and (table := inputs.policy)):
        return study
    if problems := list(_problems(study, table)):
        raise InputError(*problems)
    if study.endowment:
        return study.model_copy(update={"endowment": study.endowment.following(table)})
    plan = study.fund.model_copy(update={"investment": study.fund.investment.having(table)})
    return study.model_copy(update={"pension": plan})


def _problems(study: Study, table: PolicyTable) -> Iterator[Problem]:
    key = f"{'pension' if study.pension else 'endowment'}.investment.table"
    least = {name: float(table.columns[WEIGHTS + name].min()) for name in table.named(WEIGHTS)}
    for name in (name for name in least if name not in study.assets):
        cure = suggest(name, study.assets)
        yield Problem(key, f"has weights for {name!r}, which is not in [assets]. {cure}")
    for problem in short_problems(study.assets, least, WEIGHTS + "{}"):
        yield Problem(key, f"its {problem.where} {problem.message}")
    foreign = [SPENDING] if study.pension else [HEDGE + name for name in table.named(HEDGE)]
    for name in (name for name in foreign if name in table.columns):
        yield Problem(
            key, f"has the column {name}, which is for the other kind of fund. Remove it."
        )
    if table.largest_cut is not None and SPENDING not in table.columns:
        yield Problem(key, f"has a largest_cut, but no {SPENDING}. Remove it, or add that.")
    spends = study.endowment and isinstance(study.endowment.spending, ByTable)
    if spends and SPENDING not in table.columns:
        yield Problem(key, f"has no {SPENDING} for the table rule. Add it, or choose another rule.")


def table_cautions(study: Study, table: PolicyTable | None, of_base: bool) -> Iterator[str]:
    """A variant takes last year's spending from its base."""
    if not (table and study.fund.investment.table):
        return
    rule = study.endowment and study.endowment.spending
    if rule and SPENDING in table.columns and not isinstance(rule, ByTable):
        yield (
            f"the {SPENDING} in endowment.investment.table is not used, since the spending follows "
            'another rule. To use it, set endowment.spending = { rule = "table" }.'
        )
    unstated = study.endowment and study.endowment.last_spending is None
    if of_base and unstated and isinstance(rule, ByTable) and table.largest_cut is not None:
        yield (
            "the table's largest_cut counts from last year's spending, which is taken to be at the "
            f"table's own rate, {percent(rule.opening_rate())}. If more was spent, year 1 has a "
            "larger cut. State endowment.last_spending."
        )
    if 1 < len(table.years) == table.years[-1] + 1 < study.study.years:
        yield (
            f"the policy's table is for {len(table.years)} years, and the study for "
            f"{study.study.years}. Its last year's row holds after that, though it may have been "
            "chosen because the end was near."
        )
