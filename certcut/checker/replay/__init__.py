"""Rules that rerun search code on inputs that they have checked themselves."""
