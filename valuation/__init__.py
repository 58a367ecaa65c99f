"""Liabilities and funds: scenarios in, yearly assets and liabilities out."""
