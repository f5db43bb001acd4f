"""Assigns the peaks of lists to side-chain atoms, in one model for all experiments."""
