"""Endowments: a fund under a spending rule, against its principal and any commitment."""
