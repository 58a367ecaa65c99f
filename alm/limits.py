"""The most that alm takes. Each limit is far above real use, and is checked before the work."""

MEGABYTE = 1_000_000

STUDY_BYTES = 1 * MEGABYTE
TABLE_BYTES = 50 * MEGABYTE
UNPACKED_BYTES = 100 * MEGABYTE
ROWS = 500_000
CELLS = 10_000_000
# A file of members may be this many times those four.
CENSUS_ROOM = 4
SCENARIO_BYTES = 2000 * MEGABYTE

CASH_FLOW_YEARS = 150
PATHS = 100_000_000
ASSETS = 100
DONOR_FUNDS = 50_000
VARIANTS = 200
GRID_POINTS = 500


def size(count: float) -> str:
    """Bytes, as people read them."""
    unit, name = next((u for u in ((1e12, "TB"), (1e9, "GB")) if count >= u[0]), (1e6, "MB"))
    return f"{count / unit:,.1f} {name}".replace(".0 ", " ")
