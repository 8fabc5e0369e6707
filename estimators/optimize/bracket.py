"""The safeguard of the compiled searches in one dimension."""

from estimators.support.compiled import compiled


@compiled
def step_within(
    x: float, step: float, low: float, high: float, low_seen: bool, high_seen: bool
) -> float:
    """Take a Newton step from x, unless it would leave the bracket from `low` to `high`.

    It then goes to the end that it would pass, where the minimum may lie. If that end has been
    seen already, it goes to the middle instead.
    """
    if x + step <= low:
        return (low + high) / 2 if low_seen else low
    if x + step >= high:
        return (low + high) / 2 if high_seen else high
    return x + step
