"""Each runs in a process of its own, since pytest's may have threads."""

import subprocess
import sys
import textwrap

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


def run(program):
    start = "import logging, os, threading, time\nfrom alm.running import forks\n"
    command = [sys.executable, "-c", start + textwrap.dedent(program)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines(), done.stderr


def test_only_a_lone_thread_forks_and_only_where_it_is_allowed():
    printed, _ = run("""
        print(forks.possible())
        forks.allow()
        print(forks.possible())
        threading.Thread(target=time.sleep, args=[60], daemon=True).start()
        print(forks.possible())
    """)
    assert printed == ["False", "True", "False"]


def test_shared_work_comes_back_in_order_with_each_warning_once():
    printed, said = run("""
        def square(number):
            logging.getLogger("alm").warning("take note")
            time.sleep(0.03)
            return number**2, os.getpid()

        squares, makers = zip(*forks.side_by_side(square, range(12), 3))
        print(*squares)
        print(len(set(makers)) > 1)
    """)
    assert printed == [" ".join(str(number**2) for number in range(12)), "True"]
    assert said == "take note\n"


def test_work_that_fails_or_dies_aside_gives_nothing_and_says_nothing():
    printed, said = run("""
        for work in (lambda pipe: 6 // pipe.recv(), lambda pipe: os._exit(1)):
            for divisor in 2, 0:
                with forks.aside(work) as begun:
                    begun.send(divisor)
                    print(begun.result())
    """)
    assert (printed, said) == (["3", "None", "None", "None"], "")
