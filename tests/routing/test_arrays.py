from dimasa.routing.arrays import kernel


def test_a_kernel_runs_where_numba_cannot_cache_it():
    # A function with no source file has no folder for its cache, as in a read-only install.
    assert kernel(eval("lambda number: number + 1"))(1) == 2
