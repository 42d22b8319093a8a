"""Counting as it happens, and keeping the results as they come."""
