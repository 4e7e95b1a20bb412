import gc
import os
import shutil
import tempfile
from contextlib import AsyncExitStack
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from bot.sandbox.server import TOKEN
from storage.database import Database, read_url
from tests import postgresql as server
from tests.clinic import Clinic

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
gc.set_threshold(50_000)  # As in the service.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # Or each process would compile the code again.


def lacking(what):
    """Skip, except in CI, which must have everything."""
    if os.environ.get("CI"):
        pytest.fail(f"CI needs {what}.")
    pytest.skip(f"This test needs {what}.")


@pytest.fixture(scope="session")
def reference_data():
    folder = os.environ.get("SCREENER_REFERENCE_DATA", "")
    if not (folder and Path(folder).is_dir()):
        lacking("SCREENER_REFERENCE_DATA, the folder of reference data")
    return Path(folder)


@pytest.fixture(scope="session")
def empty_database(tmp_path_factory):
    """Migrating takes longer than most tests, so it is done once and copied."""
    folder = tmp_path_factory.mktemp("empty")
    Database(read_url("sqlite:///screener.db", folder), folder / "screener.key").close()
    return folder


@pytest.fixture
async def open_clinic(tmp_path, empty_database, monkeypatch):
    monkeypatch.setenv("SCREENER_TOKEN", TOKEN)
    async with AsyncExitStack() as stack:

        async def open_(**options):
            folder = Path(tempfile.mkdtemp(dir=tmp_path))
            if "database" not in options:
                shutil.copytree(empty_database, folder, dirs_exist_ok=True)
            return await stack.enter_async_context(Clinic.opened(folder, **options))

        yield open_


@pytest.fixture
async def clinic(open_clinic):
    return await open_clinic()


@pytest.fixture(scope="session")
def create_postgresql():
    if not server.programs():
        lacking("PostgreSQL, from the system's packages")
    with server.running() as create:
        yield create


@pytest.fixture
def postgresql(create_postgresql):
    """The address of a new, empty database."""
    return create_postgresql()


@pytest.fixture(params=["sqlite", "postgresql"])
async def either_clinic(request, open_clinic):
    if request.param == "sqlite":
        return await open_clinic()
    return await open_clinic(database=request.getfixturevalue("postgresql"))


@pytest.fixture
async def page():
    """A page in the system's Chromium. Any script error, or breach of a policy, fails the test."""
    from playwright.async_api import async_playwright, expect

    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        lacking("Chromium, from the system's packages")
    expect.set_options(timeout=30_000)
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=path)
        opened, errors = await browser.new_page(viewport={"width": 1280, "height": 800}), []
        opened.on("pageerror", lambda error: errors.append(error))
        opened.on("console", lambda said: "Security Policy" in said.text and errors.append(said))
        yield opened
        await browser.close()
    assert errors == []
