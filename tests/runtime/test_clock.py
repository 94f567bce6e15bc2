"""The clock stands still for our own kernels, and for nobody else's."""

import threading
import time

from numba.core.compiler_lock import global_compiler_lock

from certcut.jit.compiled import inline
from certcut.runtime import clock
from tests.processes import python, wait_for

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


def test_a_compiler_stops_the_clock_of_its_own_run_alone():
    clocks = []

    def compile_():
        clocks.append(clock.current())
        inline(lambda: 1).compile(())

    def is_running(own):
        before = own.now()
        time.sleep(0.01)
        return own.now() > before

    with global_compiler_lock:
        (compiling := threading.Thread(target=compile_)).start()
        wait_for(lambda: clocks and not is_running(clocks[0]))
        assert is_running(clock.current())
    compiling.join()
    assert is_running(clocks[0])
