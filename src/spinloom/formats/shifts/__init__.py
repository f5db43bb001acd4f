"""Users' shifts, spin systems, torsions and decisions."""
