"""Assigns the peaks of lists to side-chain atoms, in one model for all experiments.

A *line* is a group of protons with one shift, together with its C or N. A *place* is the two shifts
at which a line may lie, and its *options* are the places that are open to it. A *state* gives each
line one place, or none. A *pair* is two lines that should give a peak in some list: the *root*, in
whose strip the peak lies, and the *partner*, which the third axis shows.

`assign` is the way in. It takes the steps in this order: `lines`, `fitting`, `search`, `claims`
and `review`.
"""
