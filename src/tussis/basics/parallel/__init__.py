"""Sharing work among threads, processes or a cluster, with the results in order."""
