"""Defined-benefit pension plans, by the method of diBartolomeo (1996)."""
