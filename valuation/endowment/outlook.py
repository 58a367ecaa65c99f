"""The asset mix's expected return and volatility in an economy."""

import math
from collections.abc import Mapping

from calibration.economy import Economy
from calibration.inflation import MATCHED_YEARS
from valuation.endowment.terms import Endowment
from valuation.spending.fund import Outlook


def outlook_of(economy: Economy, weights: Mapping[str, float], endowment: Endowment) -> Outlook:
    """Averages over 30 years, with the mix taken as a lognormal of its mean and year-ahead sd.

    The volatility is that of the real return, since rules and guarantees are in real terms.
    """
    total = sum(weights.values())
    growth = {
        name: weights[name] / total * (1 + economy.mean_return(name)) for name in sorted(weights)
    }
    variance = sum(
        growth[one] * growth[other] * math.expm1(economy.log_covariance(one, other))
        for one in growth
        for other in growth
    )
    gross = sum(growth.values())
    log_variance = math.log1p(max(variance, 0) / gross**2)
    with_prices = sum(growth[name] * economy.log_covariance(name, None) for name in growth) / gross
    real_variance = max(log_variance - 2 * with_prices + economy.log_covariance(None, None), 0)
    typical = math.log(gross * (1 - endowment.fee)) - log_variance / 2
    inflation = math.log((1 + economy.inflation.mean) * (1 + endowment.excess_inflation))
    cash = math.log1p(economy.rates.mean[: MATCHED_YEARS.stop - 1].mean())
    return Outlook(
        mean=typical - inflation + real_variance / 2,
        volatility=math.sqrt(real_variance),
        rate=cash - inflation,
        bond_share=sum(weights[name] for name in economy.bonds) / total,
    )
