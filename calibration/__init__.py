"""Curves, the rate tree and the regressions: market data in, a fitted economy out."""
