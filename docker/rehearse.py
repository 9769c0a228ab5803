"""Carries out the Dockerfile in a folder, with no engine, and then has the result solve a shop.

The instructions are the file's own. Only their paths, the owner of files, the address and the port are changed.
This cannot show a fault of the base image, or of permissions: everything runs as the user who calls it.
"""

import json
import os
import re
import secrets
import shlex
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from http.client import HTTPConnection
from pathlib import Path

from ruamel.yaml import YAML

CONTEXT = Path(__file__).parents[1]
START_SECONDS = 300
# How pip reaches its index is a matter of the machine that builds.
FOR_THE_BUILD = re.compile(r"PIP_.*|.*_PROXY|SSL_CERT_.*|REQUESTS_CA_BUNDLE|HOME", re.IGNORECASE)
# One machine does 4 copies of 3 + 2 without a pause.
STEPS, COPIES, MAKESPAN = [{"times": {"Mill": 3}}, {"times": {"Mill": 2}}], 4, 20


def require(condition, complaint):
    if not condition:
        sys.exit(f"docker/rehearse.py: {complaint}")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Image:
    def __init__(self, root):
        self.root, self.port, self.folder, self.said = root, free_port(), root, {}
        self.environment = {"PATH": f"{Path(sys.executable).parent}:/usr/bin:/bin", "LANG": "C.UTF-8"}
        text = re.sub(r"^#.*\n", "", (CONTEXT / "Dockerfile").read_text(), flags=re.MULTILINE).replace("\\\n", "")
        for line in filter(None, text.splitlines()):
            instruction, _, rest = line.partition(" ")
            self.carry_out(instruction, self.localise(rest))

    def localise(self, text):
        text = re.sub(r"/opt/fluidshop|/var/lib/fluidshop", lambda path: f"{self.root}{path[0]}", text)
        return text.replace("10001:10001", f"{os.getuid()}:{os.getgid()}").replace('"8000"', f'"{self.port}"')

    def carry_out(self, instruction, rest):
        print(instruction, " ".join(rest.split()), flush=True)
        if instruction == "ENV":
            self.environment |= dict(
                pair.replace("$PATH", self.environment["PATH"]).split("=", 1) for pair in shlex.split(rest)
            )
        elif instruction == "WORKDIR":
            self.folder = self.inside(rest)
            self.folder.mkdir(parents=True, exist_ok=True)
        elif instruction == "COPY":
            *sources, target = rest.split()
            for source in sources:
                require(f"!{source}" in (CONTEXT / ".dockerignore").read_text().split(), f"{source} is ignored")
                if (CONTEXT / source).is_dir():
                    shutil.copytree(CONTEXT / source, self.inside(target), ignore=shutil.ignore_patterns("__pycache__"))
                else:
                    shutil.copy(CONTEXT / source, self.inside(target))
        elif instruction == "RUN":
            given = {name: value for name, value in os.environ.items() if FOR_THE_BUILD.fullmatch(name)}
            subprocess.run(["/bin/sh", "-c", rest], cwd=self.folder, env=given | self.environment, check=True)
        else:
            known = ("FROM", "USER", "VOLUME", "EXPOSE", "HEALTHCHECK", "ENTRYPOINT", "CMD")
            require(instruction in known, f"cannot carry out {instruction}")
            self.said[instruction] = rest

    def inside(self, path):
        require((self.folder / path).is_relative_to(self.root), f"{path} is outside the image's own folders")
        return self.folder / path

    def command(self, instruction):
        return json.loads(self.said[instruction][self.said[instruction].index("[") :])

    def is_healthy(self):
        check = self.command("HEALTHCHECK")
        return subprocess.run(check, env=self.environment, stderr=subprocess.DEVNULL).returncode == 0

    @contextmanager
    def running(self, arguments, settings):
        command = self.command("ENTRYPOINT") + [each.replace("0.0.0.0", "127.0.0.1") for each in arguments]
        process = subprocess.Popen(command, cwd=self.folder, env=self.environment | settings)
        try:
            yield process
            process.terminate()
            require(process.wait(60) == 0, f"{command} did not stop cleanly")
        finally:
            process.kill()


def solve_a_shop(image, settings, worker_command=None):
    key = secrets.token_hex()
    with ExitStack() as stack:
        require(not image.is_healthy(), "the health check passes with no server")
        server = stack.enter_context(image.running(image.command("CMD"), settings | {"FLUIDSHOP_API_KEYS": key}))
        if worker_command:
            stack.enter_context(image.running(worker_command, settings))
        deadline = time.monotonic() + START_SECONDS
        while not image.is_healthy():
            require(server.poll() is None and time.monotonic() < deadline, "the server never became healthy")
            time.sleep(0.5)
        instance = {"shop": {"job_types": [{"name": "Part", "operations": STEPS}]}, "multiplicities": [COPIES]}
        headers = {"Authorization": f"Bearer {key}", "Content-Type": "application/json"}
        connection = HTTPConnection("127.0.0.1", image.port, timeout=90)
        connection.request("POST", "/v1/runs?wait=60", json.dumps({"instance": instance}), headers)
        run = json.load(connection.getresponse())
        require((run.get("result") or {}).get("makespan") == MAKESPAN, f"the shop was not solved: {run}")


def main():
    image = Image(Path(sys.argv[1]))
    require("USER" in image.said, "the image runs as root")
    kernels = Path(image.environment["NUMBA_CACHE_DIR"])
    compiled = set(kernels.rglob("*.nbc"))
    solve_a_shop(image, {"FLUIDSHOP_WORKERS": "1"})
    require(compiled and compiled == set(kernels.rglob("*.nbc")), "a start had to compile kernels")

    services = YAML(typ="safe").load(CONTEXT / "docker-compose.yml")["services"]
    show = ["python", "-c", "import psycopg, app.settings; print(*app.settings.Settings.model_fields)"]
    known = subprocess.check_output(show, cwd=image.folder, env=image.environment, text=True).upper().split()
    for name, value in (pair for service in services.values() for pair in service.get("environment", {}).items()):
        require(not name.startswith("FLUIDSHOP_") or name.removeprefix("FLUIDSHOP_") in known, f"{name} is no setting")
        require(not re.search("PASSWORD|KEYS", name) or ":?" in value, f"{name} has a default")
    # Nothing listens on the broker's port, so this needs no Redis: the worker finds the run in the database.
    no_broker = {"FLUIDSHOP_BROKER_URL": f"redis://127.0.0.1:{free_port()}/0", "FLUIDSHOP_WORKERS": "1"}
    solve_a_shop(image, no_broker, services["worker"]["command"])
    print("The image's commands work.")


if __name__ == "__main__":
    main()
