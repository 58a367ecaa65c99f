"""The guarantee on an endowment's commitment, year by year on each path."""

from calibration.base.units import Floats
from valuation.endowment.annuity import Annuity
from valuation.endowment.least_squares import Regressions, Training
from valuation.endowment.lookup import SurfaceLookup, covers
from valuation.endowment.record import GuaranteeRecord
from valuation.endowment.roll import Roll
from valuation.spending.fund import Fund

_LARGEST_GAP = 0.03


class PathGuarantee:
    """By the PIDE where it covers the rule and fits the economy, or else by least squares.

    `record` describes the valuation, for the manifest.
    """

    def __init__(self, roll: Roll, years: int, seed: int) -> None:
        terms, payments = roll.endowment, roll.endowment.real_commitments()
        assert terms.commitment
        self.annuity = Annuity(roll.economy, payments, max(years, len(payments)))
        training = Training(roll, self.annuity, seed)
        simulated, error = training.value_today()
        method = terms.commitment.method
        lookup = (
            SurfaceLookup(roll, self.annuity)
            if covers(terms) and method != "least-squares"
            else None
        )
        # The PIDE has no lasting moves in real rates, which can be most of a low-risk fund's risk.
        allowed = _LARGEST_GAP * simulated + 3 * error + 2e-4 * self.annuity.today
        self._later: SurfaceLookup | Regressions
        if lookup and abs(lookup.today - simulated) <= allowed:
            self._later, self.today = lookup, lookup.today
            used, used_error, real_rate = "pide", lookup.error, lookup.real_rate
        else:
            self._later = Regressions(training, min(years, len(payments) - 1))
            self.today = simulated
            used, used_error, real_rate = "least-squares", error, None
        self.record = GuaranteeRecord(
            annuity=self.annuity.today,
            stochastic_value=simulated,
            stochastic_standard_error=error,
            method=used,
            error=used_error,
            real_rate=real_rate,
            value=self.today,
        )

    def at(self, year: int, fund: Fund, prices: Floats, annuity: Floats) -> Floats:
        """Within the term, after the year's spending, given its prices and the annuity's value."""
        return annuity * self._later.share(year, fund, prices, annuity)
