"""Par bonds with annual coupons, priced at the nodes of the tree."""

from dataclasses import dataclass

import numpy as np

from calibration.lattice import Lattice
from calibration.tree import RateTree
from calibration.units import Floats


@dataclass(frozen=True, eq=False)
class RolledBond:
    """Bought at par each year and sold a year later. Each list is by year, then by node.

    The return over year t is coupon[t−1] · coupon_value[t] + principal_value[t] − 1.
    """

    coupon: list[Floats]
    coupon_value: list[Floats]
    principal_value: list[Floats]

    def mean_returns(self, lattice: Lattice) -> Floats:
        """The exact mean return in each year from year 1, under the lattice's probabilities."""
        means = []
        for year, chance in enumerate(lattice.distributions(len(self.coupon) - 2)):
            income = self.coupon[year] * lattice.expect(year, self.coupon_value[year + 1])
            sale = lattice.expect(year, self.principal_value[year + 1])
            means.append((chance * (income + sale)).sum() - 1)
        return np.array(means)


def roll_bond(tree: RateTree, maturity: int, years: int) -> RolledBond:
    prices = tree.zero_prices(years, maturity)
    return RolledBond(
        coupon=[(1 - p[:, maturity]) / p[:, 1:].sum(axis=1) for p in prices],
        coupon_value=[p[:, :maturity].sum(axis=1) for p in prices],
        principal_value=[p[:, maturity - 1] for p in prices],
    )
