"""Chemical-shift statistics of proteins, and the numerics that several stages share."""
