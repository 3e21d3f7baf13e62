"""Running analyses: in killable worker processes, each once, quick ones first."""
