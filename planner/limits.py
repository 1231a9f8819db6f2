"""Sizes beyond which input is refused at once. All lie well above real work; docs/limits.md lists them."""

LINE_LENGTH_M = 5_000_000
CANDIDATES = 400_000
CODES = 32
TRAINS = 20
TRACKS = 8
PAIRS = 100
PATTERN_TRAINS = 20
BRAKING_FIGURES = 100_000_000  # candidates × possible steps × trains × directions
CIRCUITS_IN_A_BLOCK = 60
SEQUENCES_TRIED = 20_000
SWEEP_VARIANTS = 5_000

FILE_BYTES = 100_000_000
TABLE_ROWS = 200_000
TABLE_COLUMNS = 500
WORKBOOK_UNZIPPED_BYTES = 150_000_000
SHEET_CELLS = 30_000_000  # from A1 to the last row and column that hold anything
NESTING_DEPTH = 64
VERTICES = 1_000_000
XML_ELEMENTS = 1_000_000
YAML_VALUES = 1_000_000

SIMULATED_TRAINS = 100
SIMULATED_RUNNING_S = 500_000  # all trains together
