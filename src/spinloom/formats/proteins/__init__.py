"""Users' sequences and coordinates."""
