"""Gate sets: their definitions, the structure derived from them, and exact synthesis."""
