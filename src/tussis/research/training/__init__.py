"""Fitting models. The heavy imports (PyTorch, scikit-learn) live here."""
