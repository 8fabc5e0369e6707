import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from estimators.simulation.process import Process


def test_identity_holds_only_what_differs_from_the_defaults():
    assert Process(n=100).identity() == '{"n":100}'
    assert Process(n=5, d=0.3, ar=0.2).identity() == '{"ar":[0.2],"d":0.3,"n":5}'
    assert Process(n=5, innovations="t").identity() == '{"df":5.0,"innovations":"t","n":5}'


def test_a_later_field_does_not_change_the_identity():
    class Later(Process):
        skewness: float = 0.0

    assert Later(n=9, d=0.1).identity() == Process(n=9, d=0.1).identity()


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ({"d": 1}, {"d": 1.0}),
        ({"d": -0.0, "mean": -0.0}, {}),
        ({"d": 0.1 + 0.2}, {"d": 0.3}),
        ({"d": 0.1 + 0.2 - 0.3}, {}),
        ({"d": math.nextafter(0.5, 0)}, {"d": 0.5}),
        ({"n": 1e2}, {"n": np.int64(100)}),
        ({"ar": 0.2}, {"ar": np.array([0.2, 0.0])}),
        ({"ar": [-0.0, 0.5]}, {"ar": (0, 0.5)}),
        ({"ma": [0]}, {"ma": None}),
        ({"innovations": "Student-t"}, {"innovations": "t", "df": 5}),
        ({"innovations": "Normal", "sigma": 1}, {}),
        ({"definition": "Type II"}, {"definition": 2}),
    ],
)
def test_spellings_of_one_process_are_equal(one, other):
    one, other = Process(**{"n": 100, **one}), Process(**{"n": 100, **other})
    assert one.identity() == other.identity()
    assert one == other and hash(one) == hash(other)


@given(d=st.floats(-2.5, 3.5), ar=st.floats(-0.99, 0.99), shift=st.floats(-9, 9))
def test_a_process_survives_being_stored(d, ar, shift):
    process = Process(n=10, d=d, ar=ar, shift=shift)
    assert Process(**json.loads(process.identity())) == process
    assert Process(**json.loads(process.model_dump_json())) == process
    assert -0.5 <= process.stationary_d < 0.5
    assert process.sums + process.stationary_d == pytest.approx(d, abs=1e-12)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"d": 3.6}, "from -2.5 to 3.5"),
        ({"d": -3}, "from -3.5 with definition: type2"),
        ({"d": -3.6, "definition": "type2"}, "from -3.5 with definition: type2"),
        ({"model": "fgn", "d": 0.5}, "H would be 0 or 1"),
        ({"model": "fgn", "ar": 0.5}, "has no ar. Remove it"),
        ({"model": "fgn", "definition": "type2"}, "has no definition"),
        ({"shift_sigma": 2}, "no effect without a non-zero shift_count"),
        ({"shift_count": 1e6}, "must be at most n"),
        ({"missing_rate": 1}, "less than 1"),
        ({"d": True}, "not true or false"),
        ({"d": math.nan}, "finite"),
        ({"n": 10.5}, "integer"),
        ({"sigma": 0}, "greater than 0"),
        ({"ar": [1.0]}, "not stationary.*add 1 to d"),
        ({"ar": [0.5, 0.5]}, "not stationary"),
        ({"ar": [0.9999999]}, "too nearly non-stationary"),
        ({"df": 3}, "no effect without innovations: t"),
        ({"shift_at": 0.3}, "no effect without a non-zero shift"),
        ({"innovations": "garch", "garch_alpha": 0.2}, "must be below 1"),
        ({"innovations": "stable", "alpha": 1.5, "d": 0.4}, "1 - 1/alpha.*type2"),
        ({"seasonal_d": 0.2}, "needs a period"),
        ({"gegenbauer_d": [0.1, 0.2], "gegenbauer_period": 12}, "one of each"),
        ({"gegenbauer_d": 0.1, "gegenbauer_period": 0.52}, "not a frequency"),
        ({"gegenbauer_d": 0.3, "gegenbauer_period": 2}, "counts twice"),
        (
            {"gegenbauer_d": 0.3, "gegenbauer_period": 4, "seasonal_d": 0.3, "period": 12},
            "period 4 comes to 0.6",
        ),
    ],
)
def test_a_bad_process_is_refused_with_the_cause(values, message):
    with pytest.raises(ValidationError, match=message):
        Process(**{"n": 100, **values})


def test_inapplicable_names_what_a_grid_should_drop():
    values = {"innovations": "T", "df": 3, "alpha": 1.5, "outlier_rate": 0, "outlier_size": 4}
    assert set(Process.inapplicable(values)) == {"alpha", "outlier_size"}


def test_truth_uses_the_estimators_names():
    truth = Process(n=9, d=0.2, ma=[0, 0.3], mean=4, sigma=2, innovations="t", df=4).truth()
    assert truth == {
        **{"d": 0.2, "ma1": 0, "ma2": 0.3, "const": 4, "trend": 0},
        **{"sigma": 2, "sigma2": 8, "df": 4, "D": 0},
    }
    assert "sigma2" not in Process(n=9, innovations="stable").truth()
    assert Process(n=9, gegenbauer_d=0.1, gegenbauer_period=12).truth()["D"] == 0.1


def test_the_json_schema_gives_bounds_by_their_standard_keywords():
    schema = Process.model_json_schema()
    assert schema["properties"]["n"]["minimum"] == 1
    assert schema["properties"]["missing_rate"]["exclusiveMaximum"] == 1
    assert not [key for key in ("ge", "gt", "le", "lt") if f'"{key}":' in json.dumps(schema)]
