"""The sizes past which w2blp refuses an input, before it spends time or memory on it."""

MAX_FILE_BYTES = 512 * 2**20
MAX_UNPACKED_BYTES = 1024 * 2**20  # of one workbook or zip file
MAX_PACKING_RATIO = 100  # real workbooks unpack to 5 to 30 times their size
ALWAYS_UNPACKED_BYTES = 64 * 2**20  # up to this size, the ratio does not count

MAX_ENTITIES = 100_000  # in one list
MAX_LINKS = 120_000_000  # that exist in all cost tables, written out or implied by rules
MAX_FEEDSTOCKS = 1_000
MAX_QUALITIES = 50  # that a blend limits, and as many nutrients
MAX_SIZES = 10_000
MAX_PERIODS = 100
MAX_SEASONS = 366
MAX_CASES = 10_000  # periods × scenarios × seasons
MAX_CASE_ENTRIES = 50_000_000  # cases × feedstocks × the longest list of places
MAX_FACTORS = 5_000_000  # by source or feedstock, in all scenarios, periods and seasons
MAX_ADDITIONS = 2_000_000  # variables, rules or costs of a user's own
MAX_TERMS = 5_000_000  # in all of a user's rules and costs
MAX_COEFFICIENTS = 100_000_000  # that those terms stand for
MAX_YEARS = 1_000  # of one period, or of a lifetime
MAX_ID_LENGTH = 1_000
MAX_TEXT_LENGTH = 30_000  # fits a spreadsheet cell

# Between these, no product or quotient of an instance's numbers overflows.
MAX_MAGNITUDE = 1e15
MIN_MAGNITUDE = 1e-30
MAX_AMOUNT = 1e30  # of one shipment in a solution

MAX_CRS_LENGTH = 20_000  # characters that describe a coordinate system
MAX_CRS_NESTING = 64
MAX_TABLE_CELLS = 30_000_000
MAX_EXTRACT_BYTES = 2 * 2**30  # of an OpenStreetMap extract, unpacked
MAX_ROAD_POINTS = 30_000_000
MAX_PROPOSED_SITES = 1_000
MAX_MILP_COLUMNS = 5_000_000

MAX_PROBLEMS = 100  # errors or warnings listed for one file
MAX_COUNTED_PROBLEMS = 100_000  # in one table, of which those of a kind are listed as one
