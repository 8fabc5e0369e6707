"""How work is cut into shards and tasks."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import sim
from sim.analysis.missing import Task, missing_shards
from sim.config import load_study
from sim.design.costs import replication_seconds
from sim.design.settings import as_shard
from sim.design.shards import shares
from sim.runner.dask.pools import DaskPool, Pool
from sim.runner.dispatch import Dispatcher
from sim.runner.progress import Progress
from sim.runner.stopping import Interrupted, Stop
from sim.runner.tasks import TaskResult
from sim.support import spans
from sim.support.keys import digest

STUDY = load_study(
    {"process": {"d": [0, 0.2, 0.4], "n": [50, 400, 9000]}, "estimators": ["gph", "dfa"]}
)


@given(total=st.integers(1, 300), replications=st.integers(1, 100_000))
def test_shards_cover_everything_once_at_equal_cost(total, replications):
    study = replace(STUDY, replications=replications)
    found = shares(study, total)
    for cell in study.cells:
        parts = [share[cell.key] for share in found if cell.key in share]
        assert spans.union(parts) == (range(replications),)
        assert spans.count(parts) == replications
    cost = {cell.key: replication_seconds(cell) for cell in study.cells}
    loads = [sum(cost[key] * len(span) for key, span in share.items()) for share in found]
    assert max(loads) - min(loads) <= 2 * max(cost.values()) + 1e-4 * max(loads)
    assert shares(replace(study, cells=study.cells[::-1]), total) == found


def test_shards_are_cut_where_the_first_release_cut_them():
    """So a study whose shards are run before and after an upgrade still gets every row once."""
    names = "gph exact bfr debiased_whittle local_whittle exact_local_whittle dfa wavelet beran"
    names += " rescaled_range mayoral hosking robinson smoothed_robinson smoothed_periodogram bayes"
    more = [{"exact": {"p": 1}}, {"exact": {"trend": 1, "interval": "profile"}}]
    more += [{"bnd": {"q": 1}}, {"whittle": {"p": 1}}]
    process = {"d": [0, 0.3], "n": [100, 700, 30_000]}
    study = load_study({"process": process, "estimators": [*names.split(), *more]})
    cuts = repr([sorted(share.items()) for share in shares(study, 7)])
    assert digest(cuts) == "1d3a81fbb1da"


def test_shards_together_make_the_study(folder, other):
    study = load_study(folder.config)
    assert folder.run({"shard": "2/3"}) == 40
    assert missing_shards(study, folder.path, 3) == [1, 3]
    assert not (folder.path / "summary.parquet").exists()
    assert sim.summarize(folder.path).partial.all()
    assert [folder.run({"shard": shard}) for shard in ("0/3", "3/3", "1/3")] == [40, 0, 40]
    assert not sim.summarize(folder.path).partial.any()
    other.run()
    folder.assert_same_rows(other)


@pytest.mark.parametrize("text", ["3", "4/3", "-1/3", "0/0", "a/b", "1/2/3"])
def test_bad_shard(text):
    with pytest.raises(sim.InputError, match="Write I/N"):
        as_shard(text)


class Timed(Pool):
    """Does no work, and says that each replication took a tenth of a second."""

    threads = 3
    has_room = DaskPool.has_room

    def __init__(self):
        super().__init__(Stop())
        self.running, self.done, self.most_in_flight = self.waiting, [], 0

    def collect(self):
        self.stop.check()
        self.most_in_flight = max(self.most_in_flight, len(self))
        job = self.waiting.popleft()
        done, left = spans.split(job.argument.replications, 100)
        self.done.append(done)
        size = spans.count(done)
        return job, TaskResult(size, left, {"simulating": 0, "fitting": size / 10})


def test_tasks_adapt_to_the_measured_time_and_few_are_in_flight():
    pool = Timed()
    Dispatcher(Progress(quiet=True)).complete(pool, [Task(None, STUDY.cells[0], (range(5000),))])
    finished = [span for task in pool.done for span in task]
    assert spans.union(finished) == (range(5000),)
    assert spans.count(finished) == 5000
    assert pool.most_in_flight == 6
    # The declared cost was far too low; the rest was handed back, and cut to three seconds.
    assert 25 <= spans.count(pool.done[10]) <= 35


def test_tasks_lengthen_on_a_large_cluster():
    sizes = []
    for threads in (100, 1000):
        pool = Timed()
        pool.threads = threads
        work = [Task(None, STUDY.cells[0], (range(10**12),))]  # So long that the end is not near.
        pool.stop.reason = "the test, once the first tasks are out"
        with pytest.raises(Interrupted):
            Dispatcher(Progress(quiet=True)).complete(pool, work)
        sizes.append(pool.waiting[0].argument.size)
    assert sizes[1] == pytest.approx(10 * sizes[0], rel=0.01)
