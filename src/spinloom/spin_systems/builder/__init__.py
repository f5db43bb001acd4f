"""The one builder: it names the peaks of given amides, from lists and from spectra alike."""
