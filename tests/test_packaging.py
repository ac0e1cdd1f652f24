"""The built wheel works outside the checkout, and so do the manual's examples."""

import os
import re
import sys
import zipfile

from tests.support.tools import ROOT, package, run


def test_the_wheel_carries_its_schemas_benches_and_page(tmp_path):
    package("hatchling")
    built = run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT)
    assert built.returncode == 0, built.stderr
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    script = """
import pvspice, pvspice.resources, pvspice.web.app
sheet = pvspice.Datasheet(8.21, 32.9, 7.61, 26.3)
assert pvspice.build(sheet, plots=False).passed and pvspice.bench("iv-sweep", sheet).figures
assert pvspice.web.app.create_app().test_client().get("/static/main.js").status_code == 200
assert pvspice.web.app.create_app().test_client().get("/").status_code == 200
assert pvspice.mppt("incremental-conductance", sheet, corners=None).passed
charger = pvspice.resources.resource_path("netlists", "controllers") / "charger"
assert pvspice.mppt(charger, sheet, board=charger / "board.toml", corners=None, duration=1).passed
assert len(pvspice.export(pvspice.extract(sheet), "c")) == 2
assert callable(pvspice.extract) and callable(pvspice.validate)
print(pvspice.__file__)"""
    environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
    result = run(sys.executable, "-c", script, cwd=tmp_path, env=environment)
    assert result.stdout.startswith(str(tmp_path / "site")), result.stderr


def test_the_python_in_the_docs_runs(tmp_path):
    blocks = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs" / "api.md").read_text("utf-8"))
    result = run(sys.executable, "-c", "\n".join(blocks), cwd=tmp_path)
    assert blocks
    assert result.returncode == 0, result.stderr
