import asyncio

from distributed import Client, Scheduler, Worker

from sim.cluster.workload import Workload, WorkloadMeter

LOOPBACK = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}


def test_waiting_tasks_finished_tasks_and_a_job_that_came_and_went():
    async def readings():
        meter = WorkloadMeter()
        async with (
            Scheduler(port=0, plugins=[meter], **LOOPBACK) as scheduler,
            Client(scheduler.address, asynchronous=True, set_as_default=False) as client,
        ):
            futures = client.map(abs, range(5))
            while len(scheduler.tasks) < 5:
                await asyncio.sleep(0.01)
            waiting = await meter.load(scheduler)
            async with Worker(scheduler.address, name="job7-0", nthreads=1, **LOOPBACK):
                await client.gather(futures)
                await client.cancel(futures)
            while scheduler.workers or scheduler.tasks:
                await asyncio.sleep(0.01)
            return waiting, await meter.load(scheduler), await meter.load(scheduler)

    found = asyncio.run(asyncio.wait_for(readings(), 120))
    assert found == (Workload(5, 0, {}), Workload(0, 5, {"job7": False}), Workload(0, 5, {}))
