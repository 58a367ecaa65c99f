"""The search for a fund's best policy, on training paths and with the fund's own accounting."""
