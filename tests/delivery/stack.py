"""compose.yaml on loopback: the replayed image twice, behind this machine's nginx."""

import shutil
import time
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from string import Template
from urllib.parse import urlsplit

import yaml

from benchmarks import stage
from tests.delivery.processes import ROOT, need, run, started

# What nginx's image has around the files of conf.d.
_NGINX_CONF = """
daemon off;
pid nginx.pid;
events {}
http {
    access_log off;
    client_body_temp_path body;
    proxy_temp_path proxy;
    fastcgi_temp_path fastcgi;
    scgi_temp_path scgi;
    uwsgi_temp_path uwsgi;
    include conf.d/*.conf;
}
"""


def find_nginx():
    nginx = shutil.which("nginx") or shutil.which("/usr/sbin/nginx")
    need(nginx, "nginx: `apt-get install nginx`")
    return nginx


def environments(**settings):
    """Each service's variables. A shell expands ${NAME:-default} just as Compose does."""
    services = yaml.safe_load((ROOT / "compose.yaml").read_text(encoding="utf-8"))["services"]
    return {
        name: {
            key: run("/bin/sh", "-c", f'printf %s "{value}"', env=settings)
            for key, value in service["environment"].items()
        }
        for name, service in services.items()
    }


@contextmanager
def nginx(folder, ports, **settings):
    """The templates of deploy/nginx, filled in as its image does. Only the addresses differ."""
    address = f"127.0.0.1:{stage.free_port()}"
    variables = environments(**settings)["nginx"] | {"LISTEN": address}
    for number, port in enumerate(ports, 1):
        variables |= {f"HOST_{number}": "127.0.0.1", f"PORT_{number}": port}
    prefix = folder / f"nginx-{address.partition(':')[2]}"
    (prefix / "conf.d").mkdir(parents=True)
    (prefix / "nginx.conf").write_text(_NGINX_CONF)
    for template in (ROOT / "deploy" / "nginx").glob("*.template"):
        filled = Template(template.read_text(encoding="utf-8")).safe_substitute(variables)
        (prefix / "conf.d" / template.stem).write_text(filled, encoding="utf-8")
    command = [find_nginx(), "-e", "stderr", "-p", prefix, "-c", prefix / "nginx.conf"]
    with started(command) as process:
        _wait_for_port(address, process)
        yield f"http://{address}"


def _wait_for_port(address, process):
    """Any answer will do, a request for the password included."""
    for _ in range(600):
        assert process.poll() is None, "nginx refused its configuration"
        try:
            return fetch(f"http://{address}/")
        except ConnectionError:
            time.sleep(0.05)
    raise TimeoutError(address)


def fetch(url, method="GET", headers=None):
    """One request, with no proxy and no redirect. The response has its `body`."""
    parts = urlsplit(url)
    with closing(HTTPConnection(parts.netloc, timeout=60)) as connection:
        connection.request(method, url.partition(parts.netloc)[2], headers=headers or {})
        response = connection.getresponse()
        response.body = response.read()
    return response
