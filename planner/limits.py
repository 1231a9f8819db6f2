"""Sizes beyond which input is refused at once. All lie well above real work; docs/limits.md lists them."""

LINE_LENGTH_M = 5_000_000
CANDIDATES = 400_000
CODES = 32
TRAINS = 20
CIRCUITS_IN_A_BLOCK = 60
SEQUENCES_TRIED = 20_000
SWEEP_VARIANTS = 5_000

FILE_BYTES = 100_000_000
TABLE_ROWS = 200_000
NESTING_DEPTH = 64
