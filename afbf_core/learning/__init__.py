"""From a table to a classifier: the rows and columns to learn from, and the trained models."""
