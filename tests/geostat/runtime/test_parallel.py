import pickle
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from soiltrace import geostat
from soiltrace.geostat.runtime import blas, cancelling
from soiltrace.geostat.runtime.parallel import ordered_map
from support import Log, simulated


def test_blas_is_held_to_one_thread_and_restored(log):
    before = blas.thread_counts()
    assert before, "no OpenBLAS found"
    assert list(ordered_map(lambda _: max(blas.thread_counts()), range(5), log)) == [1] * 5
    assert blas.thread_counts() == before


def test_cancelling_stops_the_work_and_its_threads(log):
    done = []
    log.is_cancelled = lambda: len(done) > 3
    with pytest.raises(geostat.Cancelled):
        list(ordered_map(done.append, range(10_000), log))
    assert len(done) < 1000
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("soiltrace")]


def test_results_do_not_depend_on_the_number_of_threads(monkeypatch):
    def everything(threads):
        monkeypatch.setenv("SOILTRACE_THREADS", threads)
        samples = simulated(450)
        model, grid = geostat.fit(samples), geostat.Grid.around(samples, 12)
        return (
            geostat.variogram(samples).gamma,
            geostat.krige(samples, model, grid).values,
            geostat.krige(samples, model, grid, neighbourhood=geostat.Neighbourhood(12)).values,
            geostat.simulate(samples, model, grid, 30, seed=4).values,
        )

    for one, several in zip(everything("1"), everything("3")):
        np.testing.assert_array_equal(one, several)


@pytest.mark.parametrize("neighbours", [0, 12])
def test_any_executor_gives_the_same_rasters(neighbours, log):
    class Pickling(ThreadPoolExecutor):
        calls = 0

        def submit(self, *work):
            self.calls += 1
            return super().submit(*pickle.loads(pickle.dumps(work)))

    samples, model = simulated(100), "nugget(0.1) + spherical(0.9, 300)"
    grid, near = geostat.Grid.around(samples, 6), geostat.Neighbourhood(neighbours)
    two = geostat.Samples.of(samples.xy, np.column_stack([samples.z, simulated(100, nugget=1).z]))
    rasters = (
        geostat.krige(samples, model, grid.masked(np.tri(*grid.shape) > 0), neighbourhood=near, feedback=log),
        geostat.factorial_krige(samples, model, grid, neighbourhood=near, feedback=log),
        geostat.simulate(samples, model, geostat.Grid.around(samples, 30), 70, feedback=log),
        geostat.fit_joint(two).simulate(geostat.Grid.around(samples, 60), 3, feedback=log),
    )
    for raster in rasters:
        with Pickling(2) as executor, geostat.computing_on(executor):
            found = raster.values
        assert executor.calls
        np.testing.assert_array_equal(found, replace(raster).values)


def test_a_cancel_does_not_wait_for_a_long_call_on_many_samples(log):
    started, released, stopped = (threading.Event() for _ in range(3))

    def work(feedback):
        started.set()
        released.wait()
        feedback.info("too late")
        with pytest.raises(geostat.Cancelled):
            feedback.check()
        stopped.set()

    log.is_cancelled = started.is_set
    with pytest.raises(geostat.Cancelled):
        cancelling.aside(work, range(cancelling.MANY_SAMPLES), log)
    released.set()
    assert stopped.wait(30) and "too late" not in log.text


def test_work_in_a_background_thread_gives_the_same_results_and_messages(monkeypatch):
    def outcome():
        log, samples, threads = Log(), simulated(60), set()
        log.show_progress = lambda fraction: threads.add(threading.current_thread())
        ensemble, grid = geostat.plausible_models(samples, feedback=log), geostat.Grid.around(samples, 100)
        kriged = geostat.krige(samples, geostat.fit(samples, feedback=log), grid, feedback=log).values
        with pytest.raises(geostat.InputError, match="still has a"):
            geostat.krige(samples, "spherical(?, 9)", grid)
        assert threads == {threading.current_thread()}
        return kriged.tolist(), ensemble.simulate(grid, 3, feedback=log).values.tolist(), log.text

    expected = outcome()
    monkeypatch.setattr(cancelling, "MANY_SAMPLES", 10)
    assert outcome() == expected
