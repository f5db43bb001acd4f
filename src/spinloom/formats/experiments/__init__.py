"""The experiments that a config names for the decomposition: projections and 3D spectra."""
