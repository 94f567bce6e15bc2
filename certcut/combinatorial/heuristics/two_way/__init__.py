"""Good cuts without a proof, for bisection and the ratio problems."""
