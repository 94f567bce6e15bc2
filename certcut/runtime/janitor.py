"""A script that waits for its parent to die, and then kills a process or removes a folder.

Its input is a pipe that only the parent can write, so the input ends when the parent does, even
by `kill -9`. A parent that cleans up by itself kills this script first.
"""

import os
import sys
import time


def main(action: str, target: str) -> None:
    os.read(0, 1)
    if action == "kill":
        os.kill(int(target), 9)
        return
    import shutil

    for _ in range(20):  # a process that is still being killed may hold files there, or add some
        shutil.rmtree(target, ignore_errors=True)
        if not os.path.exists(target):
            return
        time.sleep(0.1)


if __name__ == "__main__":
    main(*sys.argv[1:])
