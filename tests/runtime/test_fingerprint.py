"""The digest of a user's function changes with what it does, and with nothing else."""

import os
import subprocess
import sys

import pytest

from finitegame.runtime.fingerprint import fingerprint

PROGRAM = """
import functools, math, threading
from fractions import Fraction
import numpy as np
CAP, CLEAN, RATES, LOCK = Fraction(70), {"wind", "sun", "water"}, np.array([1, 2]), threading.Lock()
UNUSED = 1

@functools.cache
def helper(x):
    return helper(x - 1) if x else 11

class Fee:
    def __init__(self, size):
        self.size = size
    @property
    def twice(self):
        return self.size * 12

def make(share):
    def pay(offer, auction, floor=13):
        with LOCK:
            return [math.floor(CAP) * share + helper(k) + FEE.twice for k in RATES if k in CLEAN]
    return pay

FEE = Fee(14)
rule = functools.partial(make(15), floor=16)
"""


def digest(program):
    exec(program, names := {"__name__": "own"})
    return fingerprint(names["rule"])


@pytest.mark.parametrize(
    "edit",
    [
        *((str(number), "99") for number in (70, 11, 12, 13, 14, 15, 16)),
        ("[1, 2]", "[1, 3]"),
        ("wind", "coal"),
        ("math.floor", "math.ceil"),
        ("* share", "/ share"),
    ],
)
def test_an_edit_to_anything_that_it_reaches_changes_it(edit):
    assert digest(PROGRAM.replace(*edit)) != digest(PROGRAM)


def test_comments_and_other_code_do_not():
    assert digest("# A note.\n\n" + PROGRAM.replace("UNUSED = 1", "UNUSED = 2")) == digest(PROGRAM)


def test_it_is_the_same_in_each_run_and_follows_the_users_modules(tmp_path):
    script = PROGRAM.replace("else 11", "else beside.rate()") + (
        "import beside\nfrom finitegame.runtime.fingerprint import fingerprint\n"
        "print(fingerprint(rule))"
    )
    (tmp_path / "main.py").write_text(script)

    def run(rate, seed):
        (tmp_path / "beside.py").write_text(f"def rate():\n    return {rate}")
        command = [sys.executable, "-B", tmp_path / "main.py"]
        return subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": seed})

    assert run(1, "1") == run(1, "2") != run(2, "1")
