"""The coefficients of confidence.py, from an earlier fit. training/follower_confidence.py can replace them."""

PIECE = {
    "intercept": -6.03,
    "lead": 4.35,
    "line": 5.79,
    "since_jump": 1.57,
    "overdue": -1.08,
    "explained": 12.21,
    "followed": -1.39,
    "since_doubt": 0.85,
    "transposed": -2.53,
    "odd_start": -0.22,
}
PLACE = {"intercept": -3.43, "lead": 1.49, "line": 1.99, "since_jump": 0.81, "overdue": -1.29, "exact": 4.56}
