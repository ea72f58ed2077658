"""How large an input may be. docs/formats.md states each figure."""

MAX_FILE_BYTES = 64 * 2**20
MAX_TRACE_BYTES = 256 * 2**20
MAX_CONTAINERS = 100_000
"""Lists and objects in one file. An empty one takes two bytes to write and thirty times that to hold."""
MAX_STRINGS = 1_000_000

MAX_CUSTOMERS = 5_000
MAX_VEHICLES = 500
MAX_MATRIX_ROWS = 1 + MAX_CUSTOMERS + 2 * MAX_VEHICLES
MAX_EVENTS = 10_000
MAX_BOOKINGS = 4_000
MAX_EARNINGS = 90_000
"""In one JSON ledger, which so stays within `MAX_CONTAINERS`."""
MAX_STATEMENT_DAYS = 20_000
"""Each vehicle's days count."""
MAX_CORRECTIONS = 100
MAX_TOOLS = 100
MAX_UNLOADING_PLACES = 50
MAX_WINDOWS = 20
MAX_DIMENSIONS = 20
MAX_TEXT_LENGTH = 200
MAX_DETAIL_LENGTH = 32_767
"""What a spreadsheet's cell can hold."""

MAX_TABLE_ROWS = 20_000
"""Those that are not empty."""
MAX_LINES = 2**20
"""The rows of a spreadsheet, which some programs save even when they are empty."""
MAX_COLUMNS = 200
"""Of a table that is not a matrix."""
MAX_CELLS = 4_100_000
"""Room for a matrix of 2,000 places."""
MAX_UNPACKED_BYTES = 64 * 2**20
MAX_WORKBOOK_PARTS = 2_000
MAX_WORKBOOK_CELLS = 1_100_000
MAX_WORKBOOK_OVERHEAD = 1_000_000
"""XML tags for shared texts and styles, which are all read before the first cell."""

MAX_MAGNITUDE = 1e9
"""Beyond this a float is too coarse for comparisons to within 1e-6."""
MAX_TIME = 4e9
"""Leaves room for Unix time in seconds."""
MIN_SPEED = 1e-6
MAX_SEED = 2**32 - 1

MAX_FAULTS = 100
