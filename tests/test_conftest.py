import os
import shutil
import subprocess
import sys

import pytest

from tests.conftest import ROOT


@pytest.mark.parametrize(("has_shared", "summary"), [(False, "1 skipped"), (True, "1 failed")])
def test_a_skip_fails_in_ci_only_beside_the_benchmark_data(tmp_path, monkeypatch, has_shared, summary):
    monkeypatch.delenv("DIMASA_DATA", raising=False)
    (tests := tmp_path / "fork" / "checks").mkdir(parents=True)
    shutil.copy(ROOT / "tests" / "conftest.py", tests)
    (tests / "test_skip.py").write_text("import pytest\ndef test_skip(): pytest.skip('absent')")
    if has_shared:
        (tmp_path / "shared").mkdir()
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:hypothesispytest", str(tests)]
    result = subprocess.run(command, cwd=ROOT, env={**os.environ, "CI": "1"}, capture_output=True, text=True)
    assert summary in result.stdout
