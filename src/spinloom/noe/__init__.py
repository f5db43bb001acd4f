"""The assignment of NOESY lists, and amide contacts from NOESY projections."""
