"""From sound to events: the detectors, what checks and adapts them, and running them."""
