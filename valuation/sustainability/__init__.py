"""Sustainable and efficient spending, after Milevsky and Robinson (2005) and Schumacher (2020).

Everything here is in real terms and continuous time, and spending is a share of initial capital.
"""
