from sim.reproduce.stata import SOURCE
from sim.reproduce.verdicts import Claim, Comparison, published
from sim.reproduce.workspace import Workspace


def test_every_number_of_the_manual_agrees(data_folder, tmp_path):
    work = Workspace(tmp_path, data_folder)
    items = [item for part in SOURCE.parts for item in part.make(work)]
    numbers = [item for item in items if isinstance(item, Comparison)]
    printed = published("stata")
    assert len(numbers) == len(printed) + (printed.se != "").sum()
    assert not [number for number in numbers if not number.holds]
    assert [item.holds for item in items if isinstance(item, Claim)] == [True]
