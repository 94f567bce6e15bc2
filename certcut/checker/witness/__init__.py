"""Rules that check a claim with code of their own, in exact arithmetic."""
