import subprocess
import sys


def test_the_sweeper_starts_without_the_numerical_libraries():
    script = "import sys, worker.sweeper; print(*{'numba', 'pandas', 'scipy'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == []
