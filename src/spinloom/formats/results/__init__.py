"""Our own files: those under results/, and a simulated data set."""
