"""How much a file may hold. Limits on items and digits are in `knapcore.exact.limits`."""

#: Bytes in a file, after unpacking. Below 2³¹, so that a position in it fits 32 bits.
MAX_BYTES = 2**30
#: Cells in a file, empty ones included: a cell costs memory even where it takes one byte.
MAX_CELLS = 200_000_000
MAX_COLUMNS = 16_384
#: The size of a number's power of ten. A float needs 324.
MAX_EXPONENT = 1000
#: Rows that are searched for the header.
MAX_TITLE_ROWS = 100
