"""Published formulas and their tables: floats in, floats out."""
