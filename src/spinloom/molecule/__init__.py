"""The atoms of each residue, their names, bonds and geometry, and how a chain of them moves."""
