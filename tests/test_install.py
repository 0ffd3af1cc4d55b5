"""The package as users install it, run from a folder that has an `agents.py` of its own."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SOURCE = ["agents", "analysis", "cli", "market", "scenarios", "pyproject.toml", "README.md", "LICENSE"]


def call(*command, **options):
    done = subprocess.run([str(part) for part in command], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.mark.parametrize("route", ["wheel", pytest.param("git", marks=pytest.mark.slow)])
def test_the_installed_command_runs(tmp_path, route):
    if route == "git" and not shutil.which("git"):
        pytest.skip("needs git")
    source, site, work = tmp_path / "source", tmp_path / "site", tmp_path / "work"
    source.mkdir()
    for name in SOURCE:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, source)
    if route == "wheel":
        call(
            sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, source
        )  # by way of an sdist
        (package,) = tmp_path.glob("*.whl")
    else:
        for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
            call("git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", *step, cwd=source)
        package = f"git+{source.as_uri()}"
    call(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-index",
        "--no-deps",
        "--no-build-isolation",
        "--target",
        site,
        package,
    )
    assert {path.name.split("-")[0] for path in site.iterdir()} == {"twosettle", "bin"}

    # A file in the place of each cache folder makes the install read-only to Numba, even for root.
    for cache in list(site.rglob("__pycache__")):
        shutil.rmtree(cache)
        cache.touch()
    work.mkdir()
    (work / "agents.py").write_text("raise SystemExit('the wrong agents.py')")
    # -S keeps this checkout's editable install out; the dependencies come from this environment.
    paths = [work, site, sysconfig.get_path("purelib"), sysconfig.get_path("platlib")]
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    environment |= {"PYTHONPATH": os.pathsep.join(map(str, paths)), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    command = [sys.executable, "-S", site / "bin" / "twosettle", "run", "--set", "time.end=2025-01-02"]
    first = call(*command, "--out", "first", cwd=work, env=environment)
    assert "Audit passed" in first.stdout and "Compiling" in first.stderr
    assert (work / "first" / "report.html").exists()
    if route == "wheel":
        assert "Compiling" not in call(*command, "--out", "second", cwd=work, env=environment).stderr
