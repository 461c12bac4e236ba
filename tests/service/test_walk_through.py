import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support.server import server

PAGE = Path(__file__).parents[2] / "docs" / "serve.md"


@pytest.mark.skipif(not shutil.which("curl"), reason="needs curl")
def test_the_manual_delivers_an_order_and_backs_it_up(tmp_path):
    page = PAGE.read_text(encoding="utf-8")
    script = re.search(r"```sh\nURL=.*?\n(.*?)```", page, re.S)[1]
    (tmp_path / "restored").mkdir()
    with server(tmp_path / "city", "--batch", 1) as running:
        command = ["sh", "-ec", f"export no_proxy=127.0.0.1; URL={running.url}\n{script}"]
        said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=30, check=True)
        backup = re.search(r"^lastleg (backup .*)", page, re.M)[1].split()
        subprocess.run([sys.executable, "-m", "lastleg", *backup], cwd=tmp_path, check=True)
    (tmp_path / backup[-1]).rename(tmp_path / "restored" / "lastleg.db")
    token, order = map(json.loads, said.stdout.splitlines()[-2:])
    assert (order["state"], order["courier"]) == ("delivered", "bike-1")
    with server(tmp_path / "restored") as running:
        assert running.client.get("/v1/orders/A1").json() == order
        headers = {"Authorization": f"Bearer {token['token']}"}
        assert running.client.get("/v1/couriers/bike-1/route", headers=headers).status_code == 200
