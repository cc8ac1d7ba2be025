import asyncio
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.dashboard.servers import ROOT, free_port, running
from tests.dashboard.sockets import Client


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True
    )
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_every_file_of_the_package(wheel):
    paths = (path.relative_to(ROOT) for path in (ROOT / "epidash").rglob("*") if path.is_file())
    ours = {
        path.as_posix() for path in paths if not any(part.startswith((".", "__pyc")) for part in path.parts)
    }
    assert ours == {name for name in zipfile.ZipFile(wheel).namelist() if name.startswith("epidash/")}


def test_installed_elsewhere_it_serves_a_running_epidemic(wheel, tmp_path):
    install = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target", tmp_path, wheel]
    subprocess.run(install, check=True)
    elsewhere = {"cwd": tmp_path / "bin", "env": os.environ | {"PYTHONPATH": str(tmp_path)}}
    where = subprocess.check_output(
        [sys.executable, "-c", "import epidash; print(epidash.__file__)"], **elsewhere
    )
    assert Path(where.decode().strip()).is_relative_to(tmp_path)

    async def frames(server):
        client = await Client(server).open()
        await client.until(lambda: len(client.frames) >= 5)
        client.close()

    port = free_port()
    with running(["epidash", "serve", "--port", str(port), "--no-browser"], port, "", **elsewhere) as server:
        asyncio.run(frames(server))
        assert "Traceback" not in server.log
