"""Private assets, for either kind of fund: their cash flows, and the liquid rest."""
