import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.slow
def test_the_script_runs_from_proposal_to_baseline(cli, tmp_path):
    script = ROOT / "examples" / "stub_study" / "study.py"
    done = subprocess.run(
        [sys.executable, script, "--out", "study"], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert float(re.search(r"beta = (\d\.\d+)", done.stdout)[1]) == pytest.approx(3.8, abs=0.1)
    found = json.loads((tmp_path / "study" / "calibration.json").read_text(encoding="utf-8"))
    for name, true in {"a": 0.95, "b": 0.55, "c": 0.9}.items():
        assert found["parameters"][name]["low"] < true < found["parameters"][name]["high"]
    fitted = tmp_path / "study" / "fitted.toml"
    fitted.write_text(fitted.read_text("utf-8").replace("Aa * fy", "1.005 * Aa * fy"), "utf-8")
    cli("check", "study/stub.baseline", status=1)
