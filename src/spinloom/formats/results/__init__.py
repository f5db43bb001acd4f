"""Our own files: those under results/, the fitted models, and a simulated data set."""
