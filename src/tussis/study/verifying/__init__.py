"""Verifying by ear in a study: keeping the work, and the accuracy that it shows."""
