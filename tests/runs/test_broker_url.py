"""What Redis's client is really given for each URL."""

import shutil
import subprocess

import pytest
from kombu.exceptions import OperationalError

from app.runs.broker import celery_app
from app.settings import Settings, SettingsError
from tests.faults.daemons import own_redis
from tests.services import free_port, missing


def connection(url):
    return celery_app(Settings(broker_url=url)).connection_for_write(transport_options={"max_retries": 0})


def client_arguments(url):
    with connection(url) as opened:
        return opened.default_channel.client.connection_pool.connection_kwargs


@pytest.fixture(scope="module")
def redis(tmp_path_factory):
    """It has a password, and on a second port a certificate for the name localhost alone."""
    if not shutil.which("openssl"):
        missing("There is no openssl", "Install it, for example with: apt install openssl")
    folder, tls_port = tmp_path_factory.mktemp("redis"), free_port()
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert -subj /CN=localhost"
    subprocess.run(["openssl", *request.split()], cwd=folder, check=True, capture_output=True)
    tls = f"--tls-port {tls_port} --tls-cert-file cert --tls-key-file key --tls-auth-clients no"
    with own_redis(folder, "--requirepass", "pass/word", *tls.split()) as redis:
        redis.address, redis.tls_port, redis.certificate = redis.url.split("/")[2], tls_port, folder / "cert"
        yield redis


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("redis://:pass%2Fword@{}", {"db": 0, "socket_timeout": 5}),
        ("redis://:pass%2Fword@{}/3?socket_timeout=7.5", {"db": 3, "socket_timeout": 7.5}),
        ("redis://{}?db=7&username=default&password=pass/word", {"db": 7, "username": "default"}),
        ("redis://:pass%2Fword@{0}/2;redis://:pass%2Fword@{0}/4", {"db": 2}),
    ],
)
def test_parameters_reach_the_client(redis, form, expected):
    assert client_arguments(form.format(redis.address)).items() >= expected.items()


def test_tls_checks_the_certificate_and_its_host_name(redis):
    url = f"rediss://:pass%2Fword@{{}}:{redis.tls_port}/0?{{}}"
    trusted = f"ssl_ca_certs={redis.certificate}"
    assert client_arguments(url.format("localhost", trusted))["ssl_check_hostname"] is True
    assert client_arguments(url.format("127.0.0.1", "ssl_cert_reqs=none"))["ssl_check_hostname"] is False
    for host, query in [("127.0.0.1", trusted), ("localhost", "")]:
        with pytest.raises(OperationalError, match="CERTIFICATE_VERIFY_FAILED"):
            client_arguments(url.format(host, query))


@pytest.mark.parametrize(
    "rest",
    [
        ":hunter2/word@localhost",
        ":12/hunter2@localhost",
        ":12#hunter2@localhost",
        ":12?hunter2@localhost",
        ":12?hunter2=x@localhost",
        ":12;hunter2@localhost",
        ":[hunter2@localhost",
        ":hunter2@localhost:99999",
        ":hunter2@localhost/first",
        ":hunter2@localhost?db=first",
        ":hunter2@localhost?socket_timeout=nan",
        ":hunter2@localhost?ssl_cert_reqs=requried",
        ":hunter2@localhost?ssl_colour=red",
    ],
)
def test_a_url_that_would_fail_later_is_refused_at_once_without_its_password(rest):
    with pytest.raises(SettingsError, match="FLUIDSHOP_BROKER_URL") as refusal:
        celery_app(Settings(broker_url=f"redis://{rest}"))
    assert "hunter2" not in str(refusal.value)
