"""Running detectors over labelled audio, and reporting how they did."""
