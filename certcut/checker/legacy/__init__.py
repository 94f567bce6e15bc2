"""Rules and routers that only old certificates use. They are frozen."""
