"""A case's donor funds, held against the rest of its endowment."""

from alm.errors import InputError
from alm.study.endowment import ROUNDED
from valuation.endowment.donor_terms import DonorFunds
from valuation.endowment.terms import Endowment


def check_total(funds: DonorFunds, capital: float) -> None:
    total = float(funds.values.sum())
    if abs(total - capital) > ROUNDED * total:
        raise InputError.at(
            "endowment.capital",
            f"is {capital:,.10g}, but the {len(funds.values):,} funds in endowment.funds add up to "
            f"{total:,.10g}. Remove it, or mend the file. Money that is in no donor's fund needs "
            "a row of its own, with a gift of 0. For a move in markets, set it in a variant.",
        )


def checked_donors(funds: DonorFunds, terms: Endowment) -> DonorFunds:
    """At the endowment's value, which a variant may have moved."""
    if terms.withdrawals and not funds.values[funds.gifts == 0].any():
        raise InputError.at(
            "endowment.withdrawals",
            "come from quasi-endowment, and every fund in endowment.funds has a gift to preserve. "
            "Give a gift of 0 to the funds that the board may spend.",
        )
    if terms.opening_gifts > (1 + ROUNDED) * funds.gifts.sum():
        raise InputError.at(
            "endowment.principal",
            "rises with the capital, which is a new gift. With endowment.funds, give the variant "
            "a file that has its fund.",
        )
    return funds.worth(terms.capital)
