"""A generator in a forked copy. Each case has a process of its own, since pytest's may have threads."""

import subprocess
import sys
import textwrap

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")

PRELUDE = """
import itertools, os, signal, threading, time
import psutil
from qmcgen.forking import can_fork, run_ahead
"""


def output(program):
    done = subprocess.run(
        [sys.executable, "-c", PRELUDE + textwrap.dedent(program)],
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.stderr == ""
    return done.stdout.splitlines()


def test_items_come_in_order_from_another_process_which_then_ends():
    assert output("""
        items = ((k, os.getpid(), bytes(10**5)) for k in itertools.count())
        with run_ahead(items) as received:
            first = list(itertools.islice(received, 50))
        print([k for k, _, _ in first] == list(range(50)), first[0][1] != os.getpid(), next(items)[0])
        print(psutil.Process().children())
    """) == ["True True 0", "[]"]


@pytest.mark.parametrize("fault", ["1 / 0", "os.kill(os.getpid(), 9)", "os.kill(os.getpid(), signal.SIGINT)"])
def test_a_fault_in_the_copy_ends_the_items_and_unwinds_nothing(fault):
    assert output(f"""
        def items():
            yield 1
            {fault}
            yield 2
        try:
            with run_ahead(items()) as received:
                print(list(received))
        finally:
            print("cleaned up", flush=True)
    """) == ["[1]", "cleaned up"]


def test_a_refused_fork_gives_no_items_and_leaves_nothing_behind():
    assert output("""
        def refuse():
            raise BlockingIOError
        os.fork, before = refuse, psutil.Process().num_fds()
        with run_ahead(iter([1])) as received:
            print(list(received))
        print(psutil.Process().num_fds() - before, signal.pthread_sigmask(signal.SIG_BLOCK, []))
    """) == ["[]", "0 set()"]


def test_the_copy_ends_when_the_original_is_killed():
    # The copy holds the same stdout, so this would time out if it lived on.
    assert output("""
        with run_ahead(itertools.count()) as received:
            print(next(received), flush=True)
            os.kill(os.getpid(), 9)
    """) == ["0"]


def test_a_process_with_another_thread_does_not_fork():
    assert output("""
        print(can_fork())
        threading.Thread(target=time.sleep, args=(60,), daemon=True).start()
        print(can_fork())
    """) == ["True", "False"]
