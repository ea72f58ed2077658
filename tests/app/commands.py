"""Running the command as a user does."""

import subprocess
import sys

COMMAND = [sys.executable, "-m", "dimasa"]
# Only a guard against hanging. It leaves room for the first run, which compiles the kernels.
PATIENCE_SECONDS = 300


def run(*arguments, **options) -> subprocess.CompletedProcess[str]:
    result = subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=PATIENCE_SECONDS, **options
    )
    assert "Traceback" not in result.stderr, result.stderr
    return result
