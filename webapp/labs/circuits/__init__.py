"""The circuit lab."""
