"""The command line, here or in a process with limits of its own."""

import os
import subprocess
import sys

import pytest

from twosettle.cli.main import main


def status_of(*arguments):
    with pytest.raises(SystemExit) as stopped:
        main([*map(str, arguments)])
    return stopped.value.code


def under_limit(limit, value, *arguments, cwd=None, script="from twosettle.cli.main import main; main()"):
    """`limit` is a name in `resource`, such as RLIMIT_AS for `ulimit -v`."""
    if sys.platform != "linux":
        pytest.skip("needs Linux's resource limits")
    cap = f"import resource; resource.setrlimit(resource.{limit}, ({value}, {value}))\n"
    command = [sys.executable, "-B", "-c", cap + script, *map(str, arguments)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
