import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from sim.support import spans

SETS = st.sets(st.integers(0, 25))


def as_spans(numbers):
    return spans.as_spans(np.array(sorted(numbers), int))


@settings(max_examples=150)
@given(SETS, SETS, st.integers(0, 30))
def test_spans_behave_as_sets(first, second, size):
    one, another = as_spans(first), as_spans(second)
    assert spans.as_numbers(one).tolist() == sorted(first)
    assert spans.union([*one, *another]) == as_spans(first | second)
    assert spans.without(one, another) == as_spans(first - second)
    assert spans.split(one, size) == (
        as_spans(sorted(first)[:size]),
        as_spans(sorted(first)[size:]),
    )
