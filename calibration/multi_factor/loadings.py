"""How each asset's noise loads on the random factors, given what rates and inflation explain.

A Cholesky factorisation meets every stated correlation where that is possible. Durations often make
it impossible, since they fix how bonds move together, and least squares then finds the nearest.
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
import scipy

from calibration.assets import Asset, stated_correlation
from calibration.base.errors import InputError
from calibration.base.units import Floats
from calibration.correlation import (
    LARGEST_REPAIR,
    log_covariance,
    residual_correlations,
    unit_vector,
)
from calibration.fits import Repair
from calibration.multi_factor.paths import FACTORS, RATE_FACTORS
from calibration.multi_factor.returns import RiskyAsset

# In least squares, a correlation that a duration overrules gives way first. Many of them could
# still drag the others too far, and then they count for less.
_WITH_DURATION = 0.02, 0.001
# Assets are linked to the economy's factors no more than their correlations need.
_RELUCTANCE = 2e-4


class Target(NamedTuple):
    """A stated correlation, and the covariance of log returns that gives it."""

    other: str
    stated: float
    covariance: float


class Linker:
    """`known` has the surprises of bonds, and of `rates` and `inflation`, on `FACTORS`."""

    def __init__(
        self,
        assets: Mapping[str, Asset],
        risky: Mapping[str, RiskyAsset],
        known: Mapping[str, Floats],
        added: Collection[str],
    ) -> None:
        def turn(name: str) -> tuple[bool, bool, bool]:
            return name in added, assets[name].kind == "assumed", not assets[name].duration

        self._assets, self._risky = assets, risky
        self.names = sorted((name for name, own in risky.items() if own.volatility), key=turn)
        self.factors = [*FACTORS, *(f"assets.{name}" for name in self.names)]
        self._known = {name: self._padded(v) for name, v in known.items() if v.any()}
        self._linked = {name: self._padded(risky[name].linked) for name in self.names}
        self._targets = {name: self._stated(name) for name in self.names}
        self.noise: dict[str, Floats] = {}
        self.repairs: list[Repair] = []
        if failures := self._factorise():
            for weight in _WITH_DURATION:
                self._approach(weight)
                self.repairs = [self._repair(n, t) for n in self.names for t in self._targets[n]]
                far = [
                    asset
                    for asset, other, stated, used in self.repairs
                    if abs(used - stated) > LARGEST_REPAIR and not self._overruled(asset, other)
                ]
                if not far:
                    return
            raise failures.get(far[0], next(iter(failures.values())))

    def surprise(self, name: str) -> Floats:
        if name in self.noise:
            return np.asarray(self._linked[name] + self.noise[name])
        return self._known[name]

    def _padded(self, vector: Floats) -> Floats:
        return np.pad(vector, (0, len(self.names)))

    def _sd(self, name: str) -> float:
        if name in self._known:
            return float(np.linalg.norm(self._known[name]))
        return float(np.hypot(np.linalg.norm(self._linked[name]), self._risky[name].noise))

    def _stated(self, name: str) -> list[Target]:
        """With what comes before it."""
        assets, targets = self._assets, []
        for other, stated in assets[name].correlation.items():
            if other in self._known:
                # That of the simple return with a normal variable.
                covariance = stated * np.sqrt(np.expm1(self._sd(name) ** 2)) * self._sd(other)
                limit = self._sd(name) * self._sd(other)
                targets.append(Target(other, stated, float(np.clip(covariance, -limit, limit))))
        for other in self.names[: self.names.index(name)]:
            if (value := stated_correlation(assets, name, other)) is not None:
                targets.append(
                    Target(other, value, log_covariance(assets, self._risky, name, other))
                )
        return targets

    def _closed(self, name: str) -> int:
        """How many of `FACTORS` its noise is independent of."""
        asset = self._assets[name]
        if asset.history or (asset.duration and asset.indexed):
            return len(FACTORS)
        return len(RATE_FACTORS) if asset.duration else 0

    def _factorise(self) -> dict[str, InputError]:
        axes, failures = np.eye(len(self.factors)), {}
        residuals = residual_correlations({name: self._risky[name] for name in self.names})
        for name, own in zip(self.names, axes[len(FACTORS) :], strict=True):
            noise = self._risky[name].noise
            products = [(axis, 0.0) for axis in axes[: self._closed(name)]]
            for other in self.noise if name in residuals else ():
                if other in residuals:
                    unit = self.noise[other] / self._risky[other].noise
                    products.append((unit, residuals[name][other]))
            for other, _, covariance in self._targets[name]:
                rest = covariance - self._linked[name] @ self.surprise(other)
                products.append((self.surprise(other), float(rest) / max(noise, 1e-9)))
            try:
                self.noise[name] = noise * unit_vector(name, products, own)
            except InputError as error:
                self.noise[name], failures[name] = noise * own, error
        return failures

    def _overruled(self, name: str, other: str) -> bool:
        """By a duration, or by maturities, which fix how several bonds move with rates."""
        bonds = {t.other for t in self._targets[name]} & (self._known.keys() - {"inflation"})
        if other in bonds and len(bonds) > 1:
            return True
        return any(self._assets[n].duration for n in (name, other) if n in self._assets)

    def _approach(self, weight: float) -> None:
        """Turn the assumed assets' noise, for the least weighted squares of the errors."""
        free = [n for n in self.names if self._risky[n].noise and not self._assets[n].history]
        rows = [*free, *(name for name in (*self.names, *self._known) if name not in free)]
        sds = np.array([self._sd(name) for name in rows])
        units = np.array([self.surprise(name) for name in rows]) / sds[:, None]
        wanted, weights = np.zeros((2, len(rows), len(rows)))
        for name in self.names:
            for other, _, covariance in self._targets[name]:
                pair = [rows.index(name), rows.index(other)]
                wanted[pair, pair[::-1]] = covariance / sds[pair].prod()
                weights[pair, pair[::-1]] = weight if self._overruled(name, other) else 1
        if not free:
            return
        fixed = np.array([self._linked[name] / self._sd(name) for name in free])
        lengths = np.array([[self._risky[name].noise / self._sd(name)] for name in free])
        columns = np.arange(len(self.factors))
        allowed = np.array([columns >= self._closed(name) for name in free])

        def misfit(flat: Floats) -> tuple[float, Floats]:
            raw = flat.reshape(allowed.shape) * allowed
            norms = np.linalg.norm(raw, axis=1, keepdims=True)
            turned = raw / norms
            units[: len(free)] = fixed + lengths * turned
            errors, reach = units @ units.T - wanted, turned * (columns < len(FACTORS))
            slopes = lengths * (4 * weights * errors @ units)[: len(free)] + 2 * _RELUCTANCE * reach
            slopes -= turned * (slopes * turned).sum(axis=1, keepdims=True)
            total = (weights * errors**2).sum() + _RELUCTANCE * (reach**2).sum()
            return float(total), (slopes * allowed / norms).ravel()

        start = np.array([self.noise[name] / self._risky[name].noise for name in free]).ravel()
        options = {"maxiter": 3000, "ftol": 1e-15, "gtol": 1e-9}
        best = scipy.optimize.minimize(misfit, start, jac=True, method="L-BFGS-B", options=options)  # type: ignore[call-overload]
        misfit(best.x)
        for name, unit in zip(free, units, strict=False):
            self.noise[name] = unit * self._sd(name) - self._linked[name]

    def _repair(self, name: str, target: Target) -> Repair:
        covariance = self.surprise(name) @ self.surprise(target.other)
        spreads = np.sqrt(np.expm1(np.array([self._sd(name), self._sd(target.other)]) ** 2))
        if target.other in self._known:
            used = covariance / (spreads[0] * self._sd(target.other))
        else:
            used = np.expm1(covariance) / spreads.prod()
        return Repair(name, target.other, target.stated, float(used))
