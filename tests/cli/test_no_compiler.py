"""Most users have Windows and no C++ compiler. PyTensor says so in every process, though we need none."""

import os
import subprocess
import sys

SCRIPT = """
import sys, types

def look_for_a_compiler_as_on_windows():
    from pytensor import configdefaults
    configdefaults.sys = types.SimpleNamespace(platform="win32", executable=sys.executable)
    assert configdefaults._get_cxx_default() == ""

look_for_a_compiler_as_on_windows()
print("and with yearclass:", file=sys.stderr)
import yearclass  # As the command and each of its workers do first.
look_for_a_compiler_as_on_windows()
"""


def test_the_notice_is_not_given(tmp_path):
    environment = os.environ | {"PATH": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", SCRIPT], env=environment, capture_output=True, text=True, check=True)
    without, with_yearclass = done.stderr.split("and with yearclass:")
    assert "g++ not available" in without
    assert with_yearclass.strip() == ""
