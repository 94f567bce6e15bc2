"""The routers behind `packing/flows`, `vertex/packing` and `dasgupta/terms`."""
