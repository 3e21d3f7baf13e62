"""The options that both analyses of upsets share."""

from engine.errors import InputError
from engine.wording import quoted

METHODS = ("auto", "exact", "sample")
MAX_SAMPLES = 2**30


def check_options(method: str, samples: int | None, threads: int | None = None) -> None:
    """Refuse options that make no sense, before any work is done."""
    if method not in METHODS:
        raise InputError(f"There is no method {quoted(method)}. Choose from {', '.join(METHODS)}.", "method")
    if samples is not None and not 1 <= samples <= MAX_SAMPLES:
        raise InputError(f"The number of samples must be from 1 to {MAX_SAMPLES:,}.", "samples")
    if threads is not None and threads < 1:
        raise InputError("The number of threads must be at least 1.", "threads")


def refusal_of_exact(reason: Exception) -> InputError:
    """The answer to a request for the exact method, when that is out of reach."""
    return InputError(
        f"This design cannot be solved exactly. {reason} Choose sampling, or allow more time.", "method"
    )
