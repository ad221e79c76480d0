"""The largest input that knapcore accepts. Each limit is far above real use."""

#: The most items in an instance.
MAX_ITEMS = 50_000_000
#: The most digits on either side of the decimal point, or above and below a fraction's bar.
MAX_DIGITS = 1000
#: The most digits that a column of fractions may take once it has a common denominator.
MAX_COLUMN_DIGITS = 10**9
#: The most copies, of all items together, that one search can decide on.
MAX_COPIES = 10**18
