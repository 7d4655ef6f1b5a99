"""From the bytes of a file, or a pandas table, to a grid of text cells."""
