"""Exit statuses. Of the first three, the worst that any sentence earns is the command's."""

SUCCESS, FAILURE, ERROR = 0, 1, 2
INTERRUPTED, PIPE_CLOSED = 130, 141  # as a shell reports those signals


def status_of(outcome: bool | None) -> int:
    return ERROR if outcome is None else SUCCESS if outcome else FAILURE
