"""The requests in the README and in the API's page run as they are printed."""

import json
import re
import shlex
import shutil
import subprocess
from pathlib import Path
from string import Template

import pytest

from tests.api.asking import get, problem
from tests.services import missing

ROOT = Path(__file__).parents[2]
PAGE = ROOT / "docs" / "api.md"
PLANS = ROOT / "docs" / "plans.md"  # its requests go on from those of PAGE
ADDRESS = "http://127.0.0.1:8000"


def curl_commands(markdown):
    """Yield the words of each `curl` in a block of shell, up to any pipe or redirection."""
    for block in re.findall(r"^```(?:bash|sh)\n(.*?)^```", markdown, re.MULTILINE | re.DOTALL):
        for command in re.findall(r"""^curl (?:'[^']*'|"[^"]*"|\\\n|[^'"|>#;&\n])*""", block, re.MULTILINE):
            yield shlex.split(command.replace("\\\n", " "))


@pytest.mark.parametrize("page", [ROOT / "README.md", PAGE, ROOT / "docs" / "week.md"], ids=lambda page: page.name)
def test_every_curl_succeeds(server, client, tmp_path, page):
    if not shutil.which("curl"):
        missing("There is no curl on the PATH", "Install it with your package manager.")
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    ids = {}
    for command in curl_commands(page.read_text() + PLANS.read_text() * (page == PAGE)):
        assert sum(word.startswith(ADDRESS) for word in command) == 1, command
        words = [Template(word).safe_substitute(ids).replace(ADDRESS, server.url) for word in command]
        done = subprocess.run([*words, "--fail-with-body", "--noproxy", "*"], cwd=tmp_path, capture_output=True)
        assert done.returncode == 0, (command, done.stdout, done.stderr)
        answer = json.loads(done.stdout) if done.stdout.startswith(b"{") else {}
        if "shop_id" in answer:
            ids |= {"INSTANCE": answer["id"], "SHOP": answer["shop_id"]}
        elif "instance_id" in answer:
            ids |= {"RUN": answer["id"], "INSTANCE": answer["instance_id"]}
            assert server.wait_for_run(answer["id"])["status"] == "succeeded"
        assert answer.get("feasible", True)
    client.delete("/v1/plans/main")
    assert "RUN" in ids, "The page must show a request that starts a run"


def test_the_page_names_every_route(client):
    paths = get(client, "/openapi.json")["paths"]
    routes = {f"{method.upper()} {path}" for path in paths for method in paths[path]}
    assert set(re.findall(r"`((?:GET|POST|PUT|PATCH|DELETE) /[^`]*)`", PAGE.read_text())) == routes


def test_the_error_on_the_page_is_the_one_that_is_sent(client):
    body = next(curl_commands(PAGE.read_text()))[-1].replace('"Saw": 4', '"Saw": -4')
    printed = re.search(r"^```json\n(.*?)^```", PAGE.read_text(), re.MULTILINE | re.DOTALL)[1]
    assert problem(client.post("/v1/runs", content=body), 422) == json.loads(printed)
