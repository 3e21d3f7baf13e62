"""The counter lab."""
