"""Under Wine, this stands in for a compiler. It runs Linux's, which builds for Windows.

Zig's own Windows build does not start in Wine 8. Wine cannot wait for a Linux program, so the
outcome comes back in files. The first argument is the Linux command.
"""

import contextlib
import os
import re
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def on_linux(text):
    drives = {"Z": "", "C": os.environ["PVSPICE_DRIVE_C"]}
    found = re.fullmatch(r"(-I)?([CZ]):([\\/].*)", text)
    return (found[1] or "") + drives[found[2]] + found[3].replace("\\", "/") if found else text


with tempfile.TemporaryDirectory() as folder:
    command = shlex.join([*sys.argv[1].split(), *map(on_linux, sys.argv[2:])])
    own, working = (shlex.quote(on_linux(str(one))) for one in (folder, Path.cwd()))
    lines = [
        f"export PATH=/usr/bin:/bin TMPDIR=/tmp HOME={on_linux('C:/')}",
        f"cd {working} && {command} >{own}/out 2>{own}/err",
        f"echo $? >{own}/status && mv {own}/status {own}/done",
    ]
    Path(folder, "run.sh").write_bytes("\n".join(lines).encode())
    with contextlib.suppress(OSError):  # it starts, but Wine has no handle for it
        subprocess.Popen(["Z:\\bin\\sh", on_linux(str(Path(folder, "run.sh")))])
    while not Path(folder, "done").exists():
        time.sleep(0.02)
    sys.stdout.buffer.write(Path(folder, "out").read_bytes())
    sys.stderr.buffer.write(Path(folder, "err").read_bytes())
    status = int(Path(folder, "done").read_text())
sys.exit(status)
