"""A caller hears of each step, and can stop the plan."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from support.random_towns import HALF_AND_HALF, ZONE, star

import evacgis


@pytest.fixture(scope="module")
def town():
    return star(2000, [(600, 1), (600, 2), (900, 9)])


def test_a_plan_stops_at_the_step_at_which_it_is_cancelled(town):
    steps, cancel = [], threading.Event()

    def progress(step):
        steps.append(step)
        if step == "Routing and timing":
            cancel.set()

    with pytest.raises(evacgis.CancelledError):
        evacgis.plan(town, ZONE, HALF_AND_HALF, progress=progress, cancel=cancel)
    assert steps == ["Choosing shelters", "Routing and timing"]


def test_cancelling_one_plan_leaves_another_thread_alone(town):
    cancel, others = threading.Event(), []

    def progress(_):
        cancel.set()
        with ThreadPoolExecutor() as pool:
            others.append(pool.submit(evacgis.plan, town, ZONE, HALF_AND_HALF).result())

    with pytest.raises(evacgis.CancelledError):
        evacgis.plan(town, ZONE, HALF_AND_HALF, progress=progress, cancel=cancel)
    assert [plan.status for plan in others] == ["complete"]
