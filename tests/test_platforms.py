"""Windows and Intel Macs, on mocks; and the lower bounds of the requirements."""

import os
import stat
import tempfile
from importlib.metadata import requires
from pathlib import Path

import numba
import pytest
from packaging.requirements import Requirement

from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.petri import compiled
from orangecontrib.reliability.engine.tables.writing import replacing

REQUIRED = [Requirement(line) for line in requires("Orange3-Reliability")]


@pytest.fixture
def writable_only(monkeypatch, tmp_path):
    """As on Windows, other folders seem writable and are not, and `tempfile` would never return."""
    really_open = os.open
    make_scratch = tempfile.TemporaryFile
    (allowed := tmp_path / "own").mkdir()

    def guarded(path, flags, *rest, **options):
        if flags & os.O_CREAT and not Path(path).is_relative_to(allowed):
            raise PermissionError(13, "Access is denied")
        return really_open(path, flags, *rest, **options)

    def scratch(dir):
        assert Path(dir).is_relative_to(allowed), "this would be retried 2³¹ times"
        return make_scratch(dir=dir)

    monkeypatch.setattr(os, "open", guarded)
    monkeypatch.setattr(tempfile, "TemporaryFile", scratch)
    return allowed


def double(x):
    return 2 * x


@pytest.mark.parametrize("has_own_folder", [True, False])
def test_loops_compile_in_an_install_for_all_users(writable_only, monkeypatch, has_own_folder):
    own = writable_only if has_own_folder else writable_only.parent
    monkeypatch.setenv("LOCALAPPDATA", str(own))
    before = numba.config.CACHE_DIR
    assert compiled.compiled(double)(21) == 42
    assert any(writable_only.rglob("*.nbi")) == has_own_folder
    assert before == numba.config.CACHE_DIR


def test_a_read_only_folder_is_tried_once(writable_only, tmp_path):
    tree = rel.FaultTree({"top": rel.Gate("or", ["A"])}, {"A": 0.1})
    with pytest.raises(rel.ReliabilityError, match="Access is denied"):
        rel.write_fault_tree(tmp_path / "a.xml", tree)


def test_an_export_has_the_rights_of_its_folder(tmp_path):
    """On Windows a file keeps the rights of the folder that it was made in."""
    (tmp_path / "plain.txt").touch()
    with replacing(tmp_path / "a.txt") as scratch:
        assert scratch.parent == tmp_path.resolve()
        scratch.write_text("done")
    modes = {path.name: stat.S_IMODE(path.stat().st_mode) for path in tmp_path.iterdir()}
    assert modes == dict.fromkeys(["a.txt", "plain.txt"], modes["plain.txt"])


@pytest.mark.parametrize(("machine", "allows_later"), [("x86_64", False), ("arm64", True)])
def test_an_intel_mac_gets_a_numba_that_has_a_wheel(machine, allows_later):
    mac = {"sys_platform": "darwin", "platform_machine": machine, "extra": ""}
    rules = [r for r in REQUIRED if r.name == "numba" and (not r.marker or r.marker.evaluate(mac))]
    assert all("0.62.1" in rule.specifier for rule in rules)
    assert all("0.63.0" in rule.specifier for rule in rules) == allows_later


def test_each_lower_bound_is_one_that_is_tested():
    lines = Path(__file__).parents[1].joinpath("scripts/oldest.txt").read_text().splitlines()
    tested = {line.removesuffix(".*").replace("==", ">=") for line in lines[1:]}
    assert {str(r) for r in REQUIRED if r.specifier and not r.marker} == tested
