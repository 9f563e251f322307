"""A set of files lands whole or not at all."""

import ast
import os
import re
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from helpers import ROOT, contents

from texgen import TexgenError
from texgen.outputs import PICTURE, FileInUse, Output, disk

OLD = {"a.png": b"old", "a_normal.png": b"old normal", "more/a_stale.png": b"old stale"}
NEW = {"a.png": b"new", "a_normal.png": b"new normal", "a_added.png": b"new added"}
# Ends the process, or not, as the file of this number is opened, renamed or removed.
INTERRUPTED = f"""import os, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
from pathlib import Path
from texgen.outputs import PICTURE, Output
folder, number, left = Path(sys.argv[1]), int(sys.argv[2]), [int(sys.argv[3])]
def count(event, arguments):
    if event in ("open", "os.rename", "os.remove") and str(folder) in str(arguments[0]):
        left[0] -= 1
        if left[0] == 0:
            os.kill(os.getpid(), number)
sys.addaudithook(count)
Output(folder / "a.png", PICTURE).write({{folder / name: x for name, x in {NEW}.items()}})
"""


def write(folder, files, **options):
    output = Output(folder / "a.png", PICTURE, **options)
    return output.write({folder / name: content for name, content in files.items()})


def visible(folder):
    found = {path.relative_to(folder).as_posix(): x for path, x in contents(folder).items()}
    return {name: content for name, content in found.items() if ".texgen-" not in name}


def test_stale_members_go_unless_the_user_changed_them(tmp_path):
    write(tmp_path, OLD | {"a_edited.png": b"old"})
    (tmp_path / "a_edited.png").write_bytes(b"mine")
    write(tmp_path, NEW)
    assert visible(tmp_path) == NEW | {"a_edited.png": b"mine"}
    assert not (tmp_path / "more").exists()


def test_a_companion_is_replaced_only_if_it_was_written_for_this_output(tmp_path):
    Output(tmp_path / "b.png", PICTURE).write(
        {tmp_path / "b.png": b"b", tmp_path / "a_normal.png": b"b"}
    )
    before = contents(tmp_path)
    with pytest.raises(TexgenError, match=r"a_normal\.png exists.*--force"):
        write(tmp_path, NEW)
    assert contents(tmp_path) == before
    write(tmp_path, NEW, force=True)
    (tmp_path / "a_added.png").write_bytes(b"painted over")
    with pytest.raises(TexgenError, match="has changed"):
        write(tmp_path, NEW)


def test_a_folder_that_moved_is_still_its_own(tmp_path):
    write(tmp_path / "here", OLD)
    write((tmp_path / "here").rename(tmp_path / "there"), NEW)
    assert visible(tmp_path / "there") == NEW


def test_a_list_from_elsewhere_removes_nothing_outside_its_folder(tmp_path):
    write(tmp_path / "download", OLD)
    (tmp_path / "mine.png").write_bytes(OLD["more/a_stale.png"])
    (listing,) = (tmp_path / "download").glob(".texgen-*")
    listing.write_text(listing.read_text().replace("more/a_stale.png", "../mine.png"))
    write(tmp_path / "download", NEW)
    assert (tmp_path / "mine.png").exists()


@pytest.mark.linux
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_at_each_file_leaves_the_old_set_or_the_new_one(tmp_path, number):
    found = []
    for moment in range(1, 99):
        write(folder := tmp_path / str(moment), OLD)
        words = [sys.executable, "-c", INTERRUPTED, folder, str(int(number)), str(moment)]
        status = subprocess.run(words, capture_output=True, check=False).returncode
        found.append([OLD, NEW].index(visible(folder)))
        assert not list(folder.rglob("*.tmp"))
        write(folder, OLD)  # which still knows its files
        if status == 0:
            break
        assert status == -number
    assert found == sorted(found)
    assert min(found.count(0), found.count(1)) > len(NEW)


@pytest.mark.parametrize("failing", [*NEW, "a_stale.png"])
def test_a_failure_at_each_file_leaves_the_old_set(tmp_path, monkeypatch, failing):
    write(tmp_path, OLD)
    before, failures = contents(tmp_path), [OSError(5, "Input/output error")]

    def spoiled(change):
        def call(*paths):
            if paths[-1].name == failing and failures:
                raise failures.pop()
            return change(*paths)

        return call

    for name in ("replace", "unlink"):
        monkeypatch.setattr(Path, name, spoiled(getattr(Path, name)))
    with pytest.raises(TexgenError, match=failing):
        write(tmp_path, NEW)
    assert contents(tmp_path) == before


def test_two_runs_do_not_interleave(tmp_path):
    def run(letter):
        for _ in range(15):
            write(tmp_path, dict.fromkeys(NEW, letter))
            with Output(tmp_path / "a.png", PICTURE).locked():
                seen.append(len(set(visible(tmp_path).values())))

    seen, threads = [], [threading.Thread(target=run, args=[x]) for x in (b"a", b"b", b"c")]
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        for step in (threading.Thread.start, threading.Thread.join):
            for thread in threads:
                step(thread)
    finally:
        sys.setswitchinterval(usual)
    assert seen == [1] * 45


def test_a_run_that_holds_its_output_turns_another_away(tmp_path, monkeypatch):
    monkeypatch.setattr(disk, "LOCK_SECONDS", 0.05)
    first = Output(tmp_path / "a.png", PICTURE)
    with first.locked(), pytest.raises(TexgenError, match="Another run"):
        write(tmp_path, NEW)
    assert not contents(tmp_path)


def test_a_file_that_another_program_has_open_is_waited_for(tmp_path, monkeypatch):
    """As on Windows."""
    refusals, replace = [2], os.replace

    def refusing(source, target):
        if refusals[0] and target.name == "a.png":
            refusals[0] -= 1
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    write(tmp_path, OLD)
    monkeypatch.setattr(disk, "IN_USE_SECONDS", 0.1)
    refusals[0] = 10**6
    with pytest.raises(FileInUse, match="Close the program"):
        write(tmp_path, NEW)
    assert visible(tmp_path) == OLD


WRITES = re.compile(
    r"\.(write_(text|bytes)|touch|rename|(hard|sym)link_to|tofile|extract(all)?|imwrite|savez?)\("
    r"|\bopen\(.*['\"]([wax]|r\+)b?\+?['\"]|\bos\.(open|replace|link)\(|shutil\.(copy|move)"
    r"|TemporaryFile\(|mkstemp\(|memmap\("
)
IN_MEMORY = re.compile(r"\.save\((\)|(.*, )?(job|answer|encoded|buffer)\b)")


def test_no_other_module_opens_a_file_to_write():
    found = set()
    for folder in ("texgen", "train", "viewer"):
        for path in (ROOT / folder).rglob("*.py"):
            calls = (x for x in ast.walk(ast.parse(path.read_bytes())) if isinstance(x, ast.Call))
            for call in map(ast.unparse, calls):
                writes = WRITES.search(call) and not IN_MEMORY.search(call)
                found |= {path.relative_to(ROOT).as_posix()} if writes else set()
    assert found == {"texgen/outputs/disk.py"}
