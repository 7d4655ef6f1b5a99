"""Finding the table in a grid, what each column holds, and which rows are data."""
