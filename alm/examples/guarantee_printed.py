"""Figures printed by Huang, Forsyth and Vetzal (2006), with costs as positive numbers."""

JUMPS = (0.1, -0.9, 0.45)
CALL_IMPLIED_VOLATILITY = 0.2811

# Tables 5.4 and 5.5: by priority and volatility, the cost's mean, sd and 95% CVaR at capital 100.
REAL_WORLD_COSTS = {
    ("preserve-capital", 0.1): (22.04, 13.26, 52.22),
    ("preserve-capital", 0.3): (35.04, 15.46, 69.52),
    ("never-restore", 0.1): (14.92, 12.66, 46.01),
    ("never-restore", 0.3): (17.13, 17.87, 62.05),
}

# Tables 5.3 and 5.6: by priority and initial capital, the final capital's risk-neutral mean, and
# its real-world mean and sd.
FINAL_CAPITAL = {
    ("preserve-capital", 100): (121.24, 196.91, 84.49),
    ("preserve-capital", 200): (299.73, 521.20, 231.07),
    ("never-restore", 100): (101.14, 171.32, 82.14),
    ("never-restore", 200): (255.84, 475.68, 231.11),
}

# Table A.1, by nodes in S, P and R; and Table A.3, by paths.
PIDE_CONVERGENCE = {(59, 59, 18): 39.15, (117, 117, 35): 38.96, (233, 233, 69): 38.90}
MONTE_CARLO_CONVERGENCE = {
    1000: 39.11,
    5000: 38.96,
    10_000: 38.88,
    25_000: 38.90,
    100_000: 38.89,
    1_000_000: 38.89,
}

# Table A.2, from a capital of 200: the capital before each valuation; and after it the capital,
# the reserve and the shortfall. Year 2's 225.02 is a misprint for 225.05.
SAMPLE_PATH = (
    (227.99, 204.04, 18.85, 0),
    (241.24, 225.02, 30.61, 0),
    (213.51, 229.60, 10.46, 0),
    (229.84, 234.23, 1.07, 0),
    (250.69, 238.97, 7.31, 0),
    (228.60, 236.21, 0, 5.64),
    (271.25, 240.99, 24.51, 0),
    (256.89, 245.85, 30.68, 0),
    (224.21, 250.82, 0, 0.66),
    (309.05, 265.32, 37.62, 0),
    (270.33, 270.68, 32.58, 0),
    (241.29, 275.20, 0, 6.36),
    (248.13, 248.13, 0, 6.48),
    (250.16, 250.16, 0, 6.62),
    (264.35, 255.22, 2.38, 0),
    (266.13, 260.37, 1.35, 0),
    (231.11, 232.52, 0, 7.02),
    (221.45, 221.45, 0, 7.17),
    (226.49, 225.93, 0, 6.75),
    (290.72, 249.37, 33.89, 0),
)
