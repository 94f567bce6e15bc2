"""Routers that regenerate the flows of certificates. They are frozen, and never trusted."""
