"""The Dockerfile's image, twice, behind the nginx configuration of compose.yaml."""

import base64
import shutil
import subprocess
import tomllib
from contextlib import ExitStack
from http.cookies import SimpleCookie

import pytest
import yaml
from playwright.sync_api import expect

from benchmarks import stage
from tests.browser_fixtures import PATIENCE_MS
from tests.delivery import image as dockerfile
from tests.delivery.processes import ROOT, kill, run, started
from tests.delivery.stack import environments, fetch, find_nginx, nginx
from tests.made_feed import grid_city

PASSWORD = "a quiet $room"


def signed(password):
    return {"Authorization": "Basic " + base64.b64encode(f"guest:{password}".encode()).decode()}


class Replicas:
    def __init__(self, image, stack):
        self.image, self.stack, self.processes, self.settings = image, stack, {}, {}
        services = environments()
        for name in ("replica1", "replica2"):
            port = str(stage.free_port())
            self.settings[port] = services[name] | {"PORT": port}
        self.start(*self.settings)

    def start(self, *ports):
        for port in ports:
            server = started(self.image.command, **self.image.container(**self.settings[port]))
            self.processes[port] = self.stack.enter_context(server)
        for port in ports:
            stage.wait_for(f"http://127.0.0.1:{port}/transit/_stcore/health", self.processes[port])

    def healthy(self, port, **changes):
        container = self.image.container(**self.settings[port] | changes)
        check = subprocess.run(self.image.health_check, capture_output=True, **container)
        return check.returncode == 0


@pytest.fixture(scope="module")
def image(source, folder):
    return dockerfile.build(source, folder / "image")


@pytest.fixture(scope="module")
def replicas(image):
    with ExitStack() as stack:
        yield Replicas(image, stack)


@pytest.fixture(scope="module")
def front(replicas, folder):
    find_nginx()
    with nginx(folder, replicas.settings, HYBRIDNET_PASSWORD=PASSWORD) as url:
        yield url


def test_compose_tells_nginx_what_it_tells_the_replicas():
    services = environments(HYBRIDNET_PATH="/a/b", HYBRIDNET_UPLOAD_MB="7")
    proxy = services.pop("nginx")
    assert (proxy["BASE_PATH"], proxy["UPLOAD_MB"]) == ("/a/b", "7")
    assert proxy["PORT_1"] != proxy["PORT_2"]
    assert services == {
        proxy[f"HOST_{number}"]: {
            "PORT": proxy[f"PORT_{number}"],
            "STREAMLIT_SERVER_BASE_URL_PATH": "/a/b",
            "STREAMLIT_SERVER_MAX_UPLOAD_SIZE": "7",
            "HYBRIDNET_JOBS": "1",
            "HYBRIDNET_KEEP_DAYS": "",
            "HYBRIDNET_STORE_MB": "",
            "HYBRIDNET_VISITOR_MB": "",
            "HYBRIDNET_PUBLISH_SOURCES": "",
            "HYBRIDNET_TILES": "",
            "HYBRIDNET_TILES_CREDIT": "",
        }
        for number in (1, 2)
    }


def test_the_images_user_is_not_root_and_cannot_write_to_the_application(image):
    probe = (
        "import os; from hybridnet.files import APP_DIR; "
        "print(os.getuid() == 0, os.access(APP_DIR, os.W_OK), os.access('.', os.W_OK))"
    )
    assert not image.user.startswith(("0", "root"))
    assert run("python", "-P", "-c", probe, **image.container()) == "False False False\n"


def test_the_images_user_finds_the_inner_loops_compiled(image, folder):
    """Through a real job, which starts in the folder that holds the uncompiled sources."""
    (home := folder / "home").mkdir()
    home.chmod(0o777)
    (home / "chore.py").write_text(
        "def count(progress):\n"
        "    import hybridnet\n"
        "    from hybridnet.city.example.files import example_files\n"
        "    from hybridnet.city.routing.scan import route_trips\n"
        "    hybridnet.evaluate(example_files()['gtfs.zip'])\n"
        "    return len(route_trips.stats.cache_hits), len(route_trips.stats.cache_misses)\n"
    )
    probe = (
        "import chore; from hybridnet.jobs.queue import Job; print(Job(chore.count, ()).value())"
    )
    container = image.container(HOME=str(home), PYTHONPATH=str(home))
    assert run("python", "-P", "-c", probe, **container) == "(1, 0)\n"


def test_every_replica_mounts_one_volume_of_work_and_the_projects_read_only(image):
    services = yaml.safe_load((ROOT / "compose.yaml").read_text(encoding="utf-8"))["services"]
    for name in ("replica1", "replica2"):
        work, volume = services[name]["volumes"]
        assert work == f"work:{image.env['HYBRIDNET_DATA']}"
        assert volume.endswith(f":{image.env['HYBRIDNET_PROJECTS']}:ro")


def test_the_images_user_opens_the_example_and_a_published_project_with_no_compiling(image, folder):
    (projects := folder / "projects").mkdir()
    shutil.copy(ROOT / "tests" / "released" / "format-1.hybridnet", projects / "town.hybridnet")
    probe = (
        "from hybridnet.city.example.solved import example_project; "
        "from hybridnet.city.project import published_project; "
        "from hybridnet.city.routing.scan import route_trips; "
        "print(len(example_project().alternatives), published_project('town').made_up, "
        "route_trips.signatures)"
    )
    container = image.container(HYBRIDNET_PROJECTS=str(projects))
    # The example has four goals, and three plans with bus lanes.
    assert run("python", "-P", "-c", probe, **container) == "7 True []\n"


def test_the_health_check_passes_only_where_the_dashboard_answers(replicas):
    port = next(iter(replicas.settings))
    assert replicas.healthy(port)
    assert not replicas.healthy(port, STREAMLIT_SERVER_BASE_URL_PATH="/transit/elsewhere")


@pytest.mark.parametrize("headers", [{}, signed(""), signed("a quiet"), signed(PASSWORD + "s")])
def test_a_wrong_password_gets_nothing(front, headers):
    for path in ("", "one_line", "_stcore/health", "_stcore/stream"):
        response = fetch(f"{front}/transit/{path}", headers=headers)
        assert response.status == 401
        assert b"streamlit" not in response.body.lower()
    assert fetch(f"{front}/transit/_stcore/health", headers=signed(PASSWORD)).body == b"ok"


def test_by_default_there_is_no_password_and_uploads_have_a_limit(replicas, folder):
    with nginx(folder, replicas.settings, HYBRIDNET_UPLOAD_MB="1") as url:
        assert fetch(f"{url}/transit/_stcore/health").body == b"ok"
        assert fetch(f"{url}/?demand=5").getheader("Location") == "/transit/?demand=5"
        too_large = {"Content-Length": str(2**20 + 1)}
        assert fetch(f"{url}/transit/_stcore/upload_file/a/b", "PUT", too_large).status == 413


def test_visitors_from_one_address_are_spread_and_then_stay(front, replicas):
    def answering(**headers):
        response = fetch(f"{front}/transit/", headers=signed(PASSWORD) | headers)
        return SimpleCookie(response.getheader("Set-Cookie"))["hybridnet_replica"].value

    assert {answering() for _ in range(4)} == set(replicas.settings)
    for port in replicas.settings:
        assert {answering(Cookie=f"hybridnet_replica={port}") for _ in range(4)} == {port}


def download(tab, label):
    with tab.expect_download() as started_download:
        tab.get_by_role("button", name=label).click()
    return started_download.value.path().read_bytes()


def upload(tab, content):
    file = {"name": "city.toml", "mimeType": "text/plain", "buffer": content}
    tab.get_by_test_id("stSidebar").locator("input[type=file]").set_input_files(file)


def test_a_visit_works_through_nginx_and_outlives_its_replica(browser, front, replicas):
    def reads(words):
        expect(tab.locator(".headline")).to_contain_text(words)
        stage.settle(tab)

    def replica():
        return next(c["value"] for c in context.cookies() if c["name"] == "hybridnet_replica")

    credentials = {"username": "guest", "password": PASSWORD}
    with browser.new_context(http_credentials=credentials) as context:
        tab = context.new_page()
        tab.set_default_timeout(PATIENCE_MS)
        tab.goto(f"{front}/transit")
        reads("stops 510 m apart")
        stage.drag(tab, "size_km", (20 - 2) / 48)
        reads("stops 820 m apart")  # Table IV of Daganzo (2009)

        tab.get_by_text("Save, open and report").click()
        saved = download(tab, "Save the scenario")
        assert tomllib.loads(saved.decode())["size_km"] == 20
        assert download(tab, "Brief (PDF)").startswith(b"%PDF")
        upload(tab, 'name = "Łódź"\nsize_km = 20'.encode())
        reads("suits Łódź best")

        first = replica()
        kill(replicas.processes[first])
        assert not replicas.healthy(first)
        tab.reload()
        reads("suits Łódź best")
        reads("stops 820 m apart")
        assert replica() != first

        # The visitor's session now lives on the other replica, and their files must follow it.
        replicas.start(first)
        tab.get_by_text("Save, open and report").click()
        upload(tab, saved)
        reads("suits this city best")
        assert download(tab, "Save the scenario") == saved
        assert replica() != first

        # Routing so many stops starts a worker process, which has no writable folder either.
        tab.goto(f"{front}/transit/network?tab=loads&mode=bus&size_km=18")
        expect(tab.get_by_text("The formulas hold").first).to_be_visible()
        expect(tab.locator(".plot .main-svg").first).to_be_visible()

        tab.get_by_role("link", name="Redesign").click()
        reads("makes trips feel")
        expect(tab.locator(".leaflet-container canvas").first).to_be_visible()

        # The replicas share their visitors' work.
        feed = {"name": "grid.zip", "mimeType": "application/zip", "buffer": grid_city(4).zip()}
        tab.locator("input[type=file]").set_input_files(feed)
        reads("8 routes serve")
        kill(replicas.processes[replica()])
        tab.reload()
        reads("8 routes serve")
