"""Training `net`."""
