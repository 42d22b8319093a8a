"""Spectra, and the features and sounds that are made from them."""
