"""Stands in front of a program on the PATH, to record its calls and to make them fail."""

import os
import shlex
import shutil
from pathlib import Path

import pytest

KILL = "kill -KILL $$"


class Spy:
    def __init__(self, folder: Path, patch: pytest.MonkeyPatch, program: str, once: str = ":", instead: str = ""):
        """`once` is shell code to run before the first call, and `instead` takes the place of the program."""
        self.record, script = folder / f"{program}.calls", folder / program
        record = shlex.quote(str(self.record))
        script.write_text(f"""#!/usr/bin/env bash
            if [ "$1" != --version ]; then
                granted=${{SLURM_JOB_ID:+$(squeue --noheader --jobs "$SLURM_JOB_ID" --format %m)}}
                (IFS=$'\\t'; echo "$*$IFS$granted") >> {record}
                if [ "$(wc -l < {record})" -eq 1 ]; then {once}; fi
            fi
            {instead or f'exec {shlex.quote(str(shutil.which(program)))} "$@"'}
        """)
        script.chmod(0o755)
        patch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")

    def calls(self) -> list[list[str]]:
        """The arguments of each, and then the memory that Slurm granted."""
        return [line.split("\t") for line in self.record.read_text(encoding="utf-8").splitlines()]

    def values(self, flag: str) -> list[str]:
        return [call[call.index(flag) + 1] for call in self.calls()]

    def slurm_megabytes(self) -> list[int]:
        return [int(call[-1].removesuffix("M")) for call in self.calls()]
