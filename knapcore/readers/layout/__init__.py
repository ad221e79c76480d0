"""Where the table is on a sheet, and what stands around it."""
