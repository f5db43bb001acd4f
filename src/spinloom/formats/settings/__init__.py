"""The config, and the catalogue of experiments."""
