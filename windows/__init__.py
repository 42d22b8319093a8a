"""Building and testing the zip for Windows."""
