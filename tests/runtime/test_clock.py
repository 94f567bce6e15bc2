"""The clock stands still for our own kernels, and for nobody else's."""

import threading
import time

from numba.core.compiler_lock import global_compiler_lock

from certcut.jit.compiled import inline
from certcut.runtime import clock
from tests.processes import python

BEGUN_BEFORE_US = """
import time
from numba.core.compiler_lock import global_compiler_lock
from certcut.runtime import clock
with global_compiler_lock:
    import certcut.jit.compiled
began = clock.now()
time.sleep(0.01)
assert clock.now() > began
"""


def test_a_compilation_that_began_before_our_import_does_not_stop_the_clock():
    assert python(BEGUN_BEFORE_US).stderr == ""


def test_another_threads_compiler_stops_the_clock_only_while_we_wait_for_it():
    compiling = threading.Thread(target=inline(lambda: 1).compile, args=[()])
    began = time.monotonic()

    def is_running():
        before = clock.now()
        time.sleep(0.01)
        return clock.now() > before

    with global_compiler_lock:
        assert is_running()
        compiling.start()
        while is_running():
            assert time.monotonic() < began + 30
    compiling.join()
    assert is_running()
