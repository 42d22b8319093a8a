"""The five published methods, a module each. Their trainers are in `training/papers`."""
