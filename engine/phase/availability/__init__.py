"""The availability of a repairable system, by the method of phases."""
