"""Torsion angles, restraints and the calculation of a bundle."""
