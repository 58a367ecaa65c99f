"""Spending rules, each written once on arrays for simulation and the PIDE alike."""
