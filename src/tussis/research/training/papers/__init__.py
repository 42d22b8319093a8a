"""Fitting the five published methods, a module each."""
