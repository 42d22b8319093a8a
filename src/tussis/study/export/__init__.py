"""A study's tables, what their columns mean, and their file formats."""
