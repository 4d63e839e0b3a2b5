from contextlib import nullcontext, suppress


def may_refuse(error, *, unless):
    """Lets a reader refuse any input but a sound one, so that a reader which refuses everything fails."""
    return nullcontext() if unless else suppress(error)
