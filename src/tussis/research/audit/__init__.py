"""Checking that sketches hide speech, and that they keep coughs."""
