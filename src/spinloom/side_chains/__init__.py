"""Side chains: fitted to the spectra of placed residues, or assigned from peak lists."""
