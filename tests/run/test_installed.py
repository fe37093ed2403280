"""The package as users get it: a wheel built from the sources, away from the checkout."""

import os
import subprocess
import sys
import sysconfig

import pytest

from tests.support.grids import ROOT


@pytest.mark.slow
def test_a_wheel_runs_beside_the_users_own_modules(tmp_path):
    def run(*command, **options):
        done = subprocess.run(command, capture_output=True, text=True, **options)
        assert done.returncode == 0, done.stderr
        return done.stdout

    home, work = tmp_path / "environment", tmp_path / "work"
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT)
    run(sys.executable, "-m", "venv", "--without-pip", home)
    python = home / "bin" / "python"
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", *tmp_path.glob("*.whl"))
    # Dependencies are borrowed. A folder named in a .pth file has its own .pth files ignored, so the
    # checkout's editable install stays out of sight.
    (next(home.glob("lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    work.mkdir()
    for name in ("agent", "random", "asyncio", "cfree_agent"):
        (work / f"{name}.py").write_text("raise SystemExit('the user\\'s own file was imported')")
    options = {"cwd": work, "env": {"PATH": os.defpath}}
    assert str(home) in run(python, "-Pc", "import coordinator_free as c; print(c.__file__)", **options)
    run(home / "bin" / "cfree", "example", "-o", "grid.toml", **options)
    printed = run(home / "bin" / "cfree", "run", "grid.toml", "--local-broker", "embedded", **options)
    assert "cost 12\nAgreed by 8 processes" in printed
