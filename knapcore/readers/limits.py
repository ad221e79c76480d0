"""How much a file may hold. Each limit lies far above real use and is checked before the work."""

#: Bytes in a file, after unpacking. Below 2³¹, so that a position in it fits 32 bits.
MAX_BYTES = 2**30
MAX_ITEMS = 50_000_000
#: Cells in a file, empty ones included: a cell costs memory even where it takes one byte.
MAX_CELLS = 200_000_000
MAX_COLUMNS = 16_384
#: Digits in a number, and the size of its power of ten. A float needs 17 and 324.
MAX_DIGITS = 1000
MAX_EXPONENT = 1000
#: Rows that are searched for the header.
MAX_TITLE_ROWS = 100
