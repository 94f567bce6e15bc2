"""Good solutions without a proof: one evolution, and the operators for each kind of cut."""
