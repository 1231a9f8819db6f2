"""The oldest version that pyproject.toml allows of each dependency works, all of them together.

It downloads them and takes minutes, so it runs only when named: `pytest tests/lower_bounds.py`. Use Python 3.11, for
which the old versions have wheels.
"""

import os
import re
import subprocess
import tomllib
import venv

from support import ROOT

TESTS = ["tests/read", "tests/formats", "tests/released", "tests/report"]
TEST_TOOLS = ["hypothesis", "jsonschema", "playwright", "pytest"]


def test_the_oldest_allowed_versions_work_together(tmp_path):
    wanted = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    oldest = [re.sub(r">=([^,]+).*", r"==\1", requirement) for requirement in wanted]
    assert all("==" in pin for pin in oldest)
    venv.create(tmp_path, with_pip=True)
    python = tmp_path / ("Scripts" if os.name == "nt" else "bin") / "python"
    install = ["pip", "install", "--quiet", "--no-compile", "--only-binary", ":all:", *oldest, *TEST_TOOLS]
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    for command in (
        install,
        ["pytest", "-q", "--disable-warnings", "-m", "not office and not browser", *TESTS],
    ):
        done = subprocess.run([python, "-m", *command], cwd=ROOT, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, (done.stdout + done.stderr)[-6000:]
