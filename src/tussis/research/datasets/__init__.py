"""Labelled audio on disk, in one shape (`Clip`) whatever its layout."""
