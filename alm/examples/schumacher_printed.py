"""Figures printed by Schumacher (2020). The tables' are as printed: in percent."""

REAL_RATE, RISKY_VOLATILITY, MIX_VOLATILITY = 0.015, 0.2, 0.12
PRICES_OF_RISK = (0.2, 0.3, 0.4)

# For spending of 2%, 2.5% and 3%: at each price of risk, the least chance of ruin and its mix.
TABLE_1 = """\
21.5 50.0 4.7 38.0 0.6 33.6
37.3 61.4 13.0 57.9 3.2 52.6
49.8 75.6 22.1 73.4 7.3 68.3"""
# At each price of risk, for a chance of ruin of 10% and then 20%: spending, and unused capital.
TABLE_2 = """\
1.46 27.7
1.89 17.7
2.31 11.2
2.86 6.1
3.21 4.0
3.86 1.9"""
# Section 6.4: the spending of Table 2's third row, with a fixed mix and under replication.
REPLICATION = "2.31 2.60"
