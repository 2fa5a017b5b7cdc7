"""What differs between POSIX and Windows: interrupting and killing a process, and links."""

import ctypes
import os
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

WINDOWS = sys.platform == "win32"
WINE = WINDOWS and hasattr(ctypes.windll.ntdll, "wine_get_version")
#: Options of `subprocess.Popen` for a process that `press_ctrl_c` can reach, and reach alone.
OWN_TERMINAL = (
    {"creationflags": subprocess.CREATE_NO_WINDOW} if WINDOWS else {"start_new_session": True}
)
#: How a process is said to have ended after ``os.kill(pid, 9)``.
KILLED = "exit status 9" if WINDOWS else "signal 9"

_FROM_ITS_CONSOLE = """
import ctypes, sys
system = ctypes.windll.kernel32
system.FreeConsole()
assert system.AttachConsole(int(sys.argv[1]))
assert system.SetConsoleCtrlHandler(None, True)
assert system.GenerateConsoleCtrlEvent(0, 0)
"""


def press_ctrl_c(process):
    """Interrupt a process and its children, as its terminal would."""
    if WINDOWS:
        subprocess.run([sys.executable, "-c", _FROM_ITS_CONSOLE, str(process.pid)], check=True)
    else:
        os.killpg(process.pid, signal.SIGINT)


def make_link(link, target):
    """Make a symbolic link, or skip the test where that is not possible."""
    with suppress(OSError):
        link.symlink_to(target)
    if WINDOWS and not link.is_symlink():
        pytest.skip("symbolic links cannot be made here")
