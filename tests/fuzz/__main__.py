"""Fuzzes a reader with Atheris, which follows coverage. Anything but an InputError is a fault.

Each new kind of instance that it reads is also taken through a server, where a 500 or a failed solver is a fault.

python -m tests.fuzz TARGET [--seconds 120] [--seed 1]
python -m tests.fuzz TARGET --replay FILE
"""

import argparse
import os
import random
import sys
import tempfile
import time
import traceback
from contextlib import suppress
from pathlib import Path

import atheris
import psutil

with atheris.instrument_imports(include=["app.formats.reading"], enable_loader_override=False):
    import app.formats.reading.files
    import app.formats.reading.tables.files.workbooks  # noqa: F401

from tests.fuzz.journey import ServerFaultError, likeness, take_journey
from tests.fuzz.targets import LIMITS, TARGETS
from tests.servers import serving

RESULTS = Path("build/fuzz")
# Of mutations, this share is libFuzzer's own, on bytes.
BYTE_SHARE = 0.25
SLOW_SECONDS = 5


def fuzz(name, seconds, seed, server):
    """Keep an input for each place that raises, and go on. The corpus is kept too, so another run goes further."""
    target, corpus, faults, tried = TARGETS[name], RESULTS / name, set(), 0
    kinds = set()
    corpus.mkdir(parents=True, exist_ok=True)
    for number, sample in enumerate(target.samples()):
        (corpus / f"sample-{number}").write_bytes(sample)

    def spent():
        return time.process_time() + sum(psutil.Process(server.pid).cpu_times()[:2])

    deadline = spent() + seconds

    def mutate(data, most_bytes, seed):
        draw = random.Random(seed)
        with suppress(ValueError, IndexError, RecursionError):  # it has lost the syntax that an edit needs
            if draw.random() > BYTE_SHARE:
                return target.edit(data, draw)[:most_bytes]
        return atheris.Mutate(data, most_bytes)

    def note(fault, data):
        if fault not in faults:
            faults.add(fault)
            (path := RESULTS / f"{name}-fault-{len(faults)}").write_bytes(data)
            print(f"{path}: {fault}", flush=True)

    def attempt(data):
        nonlocal tried
        tried, began = tried + 1, time.process_time()
        try:
            if (instance := target.read(data)) and (kind := likeness(instance)) not in kinds:
                kinds.add(kind)
                take_journey(server, target.files(data))
        except ServerFaultError as error:
            note(str(error), data)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            own = [frame for frame in frames if f"{os.sep}app{os.sep}" in frame.filename] or frames
            note(f"{type(error).__name__} at {os.path.relpath(own[-1].filename)}:{own[-1].lineno}", data)
        if time.process_time() - began > SLOW_SECONDS:
            note(f"input {tried} took over {SLOW_SECONDS} s", data)
        if spent() > deadline:
            print(f"{tried:,} inputs, {len(kinds)} journeys, {len(faults)} faults", flush=True)
            server.stop()
            os._exit(bool(faults))  # libFuzzer has no other way out

    flags = [f"-seed={seed}", "-max_len=100000", "-verbosity=0", "-timeout=300", f"-artifact_prefix={RESULTS}/"]
    atheris.Setup([sys.argv[0], *flags, str(corpus)], attempt, custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("--seconds", type=float, default=120, help="of processor time")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--replay", type=Path, help="run one input, and show its traceback")
    given = parser.parse_args()
    RESULTS.mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(dir=RESULTS, prefix="server-"))
    with serving(folder.absolute(), warm_methods="edd", log_level="WARNING", **LIMITS) as server:
        if not given.replay:
            fuzz(given.target, given.seconds, given.seed, server)
        elif TARGETS[given.target].read(data := given.replay.read_bytes()):
            try:
                take_journey(server, TARGETS[given.target].files(data))
            finally:
                print(server.log())
