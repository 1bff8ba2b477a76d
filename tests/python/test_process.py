"""Signals, threads, forks, exits and the terminal, each in a process of its own."""

import subprocess
import sys
from pathlib import Path

import pytest

import kleene

INTERRUPTED = """
    import os, signal, threading, time, pyarrow
    db = kleene.connect(memory_limit="200MB")
    # The timer runs only if the GIL is free.
    threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
    try:
        try:
            {}
        except OSError:
            threading.Event().wait(0.1)
    except KeyboardInterrupt:
        print("interrupted", *db.execute("SELECT 1").fetchone())
"""


@pytest.mark.parametrize(
    "work",
    [
        "db.execute(ENDLESS.format('count(*)'))",
        "kleene.sql(ENDLESS.format('count(*)'))",
        "db.define('f', lambda: time.sleep(2), returns=int) or db.execute('SELECT f()')",
        "kleene.datalog('.decl n(x: number) .output n n(0). n(x + 1) :- n(x).')",
        "pyarrow.table(db.execute('SELECT n FROM generate_series(1, 9e18::int8) n WHERE n < 5e6'))",
    ],
)
def test_ctrl_c(script, work):
    assert script(INTERRUPTED.format(work)) == "interrupted 1\n"


def test_closing_from_another_thread_cancels(script):
    source = """
        import threading
        db, started = kleene.connect(), threading.Event()
        db.define("note", lambda: started.set() or 1, returns=int, pure=False)
        threading.Thread(target=lambda: started.wait() and db.close()).start()
        try:
            db.execute("SELECT note();" + ENDLESS.format("count(*)"))
        except kleene.Error as error:
            print(error.sqlstate)
    """
    assert script(source) == "57014\n"


def test_fork(script):
    source = """
        import os, sys, warnings
        warnings.simplefilter("ignore", DeprecationWarning)
        db = kleene.connect("db", memory_limit="16MB")
        whole = db.execute("CREATE TABLE t AS SELECT 7; TABLE t")
        streaming = db.execute("SELECT generate_series(1, 2000000)")
        if os.fork() == 0:
            for use in (lambda: db.execute("SELECT 1"), streaming.fetchall):
                try:
                    use()
                except kleene.Error as error:
                    print(error.sqlstate)
            fresh = kleene.sql("SELECT count(*) FROM generate_series(1, 100000)")
            print(whole.fetchall(), fresh.fetchall())
            sys.exit()
        print(os.wait()[1], len(streaming.fetchall()), db.execute("TABLE t").fetchall())
    """
    assert script(source) == "55006\n55006\n[(7,)] [(100000,)]\n0 2000000 [(7,)]\n"


def test_any_order_of_collection(script):
    source = """
        import gc, itertools, pyarrow
        for order in itertools.permutations(range(4)):
            db = kleene.connect(memory_limit="2MB")
            db.execute("CREATE TABLE t (n int); CREATE MATERIALIZED VIEW v AS TABLE t")
            db.define("collect", lambda: gc.collect(0), returns=int, pure=False)
            subscription = db.subscribe("v", print)
            result = db.execute("SELECT collect(); SELECT generate_series(1, 1e9::int)")
            held = {0: db, 1: subscription, 2: result}
            held[3] = pyarrow.RecordBatchReader.from_stream(result)
            batch = held[3].read_next_batch()
            del db, subscription, result
            for place in order:
                del held[place]
            assert batch[0][2].as_py() == 3
        print("done")
    """
    assert script(source) == "done\n"


@pytest.mark.parametrize(
    "work",
    [
        "db.execute(ENDLESS.format('count(*)'))",
        "db.execute(ENDLESS.format('sum(same(n))'))",
        "db.execute('SELECT stuck()')",
        "list(db.execute('SELECT uuidv4() FROM generate_series(1, 300000)'))",
    ],
)
def test_exit_while_work_goes_on(script, work):
    source = f"""
        import threading, time
        db = kleene.connect()
        db.define("same", lambda n: n, parameters=[int], returns=int)
        db.define("stuck", lambda: time.sleep(999), returns=int)
        other = kleene.connect(memory_limit="16MB")
        streaming = other.execute("SELECT generate_series(1, 1e9::int)")
        capsule = streaming.__arrow_c_stream__()
        threading.Thread(target=lambda: {work}, daemon=True).start()
        time.sleep(0.2)
        print("done")
    """
    assert script(source) == "done\n"


def test_progress_on_a_terminal(script):
    source = """
        import io, sys
        class Terminal(io.StringIO):
            def isatty(self):
                return True
            def flush(self):
                if "round" in self.getvalue() and not self.getvalue().endswith("[K"):
                    raise KeyboardInterrupt
        sys.stderr = Terminal()
        try:
            kleene.sql(ENDLESS.format("count(*)"))
        except KeyboardInterrupt:
            print(repr(sys.stderr.getvalue()))
    """
    shown = script(source)
    assert "e: round " in shown and shown.endswith("\\r\\x1b[K'\n")


def test_no_dependency_is_needed(script):
    source = """
        import sys
        sys.modules.update(dict.fromkeys(["numpy", "pandas", "pyarrow"]))
        result = kleene.sql("TABLE t", t=kleene.sql("SELECT 1.5 AS n"))
        print(result.fetchall(), result.to_polars().shape)
        try:
            result.to_pandas()
        except ImportError as error:
            print(error)
    """
    assert (
        script(source) == "[(Decimal('1.5'),)] (1, 1)\nto_pandas needs pandas: pip install pandas\n"
    )


def test_the_command_is_installed():
    command = Path(sys.executable).with_name("kleene")
    assert kleene.__version__ in subprocess.check_output([command, "--version"], text=True)
