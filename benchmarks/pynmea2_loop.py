"""The rival of `replay`: parses the files, reads every typed field, and prints the processor time of that alone."""

import sys
import time
from pathlib import Path

import pynmea2


def parse_only(files):
    for file in files:
        with file.open(encoding="latin-1") as lines:
            for line in lines:
                try:
                    message = pynmea2.parse(line[line.index("$") :])
                    for field in message.fields:
                        getattr(message, field[1])
                except (ValueError, IndexError, AttributeError):
                    pass


if __name__ == "__main__":
    began = time.process_time()
    parse_only(map(Path, sys.argv[1:]))
    print(time.process_time() - began)
