"""Programs timed against each other in a way that other work on the machine cannot tilt."""

import os
import subprocess
import tempfile
from statistics import fmean
from typing import NamedTuple


class Result(NamedTuple):
    seconds: float  # of processor, start-up included; the mean of its runs
    said: list[str]  # by each run, on standard output


def side_by_side(*starters, runs=3):
    """Runs the programs at once on one core, each again and again until the slowest has run so many times.

    The kernel then has them take turns every few milliseconds, so that all meet the same machine. Each starter gives
    the keywords for `subprocess.Popen`.
    """
    allowed, running, finished = os.sched_getaffinity(0), {}, [[] for _ in starters]

    def start(index):
        output = tempfile.TemporaryFile("w+")  # noqa: SIM115
        process = subprocess.Popen(**starters[index](), stdout=output, stderr=subprocess.DEVNULL)
        running[process.pid] = index, process, output

    os.sched_setaffinity(0, {max(allowed)})
    try:
        for index in range(len(starters)):
            start(index)
        while min(map(len, finished)) < runs:
            pid, status, usage = os.wait4(-1, 0)
            index, process, output = running.pop(pid)
            process.returncode = os.waitstatus_to_exitcode(status)
            with output:
                output.seek(0)
                finished[index].append((usage.ru_utime + usage.ru_stime, output.read()))
            if process.returncode:
                raise subprocess.CalledProcessError(process.returncode, process.args)
            start(index)
    finally:
        os.sched_setaffinity(0, allowed)
        for _, process, output in running.values():
            process.kill()
            process.wait()
            output.close()
    return [Result(fmean(seconds for seconds, _ in own), [said for _, said in own]) for own in finished]
