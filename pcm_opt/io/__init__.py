"""Files in and out. Reading goes from bytes to sheets of cells, to a table found in them, to a problem."""
