"""Propose a stub formula, calibrate it, derive its partial factor and freeze it as a baseline.

    python study.py                 on invented tests, with no download
    python study.py reference       on real ones: a dataset, or your own files

docs/calibrating.md explains the calibration.
"""

import argparse
import logging
import sys
from pathlib import Path

from synthetic_tests import TRUE

import cfst

PROPOSAL = Path(__file__).with_name("stub.toml")


def study(sources: list[str], out: Path) -> bool:
    out.mkdir(parents=True, exist_ok=True)
    if not sources:
        sources = [str(PROPOSAL.with_name("invented.csv"))]
        print(f"These tests are invented. The parameters behind them are {TRUE}.\n")
    tests = cfst.select(sources, db=out / "cfst.db", where="group == 'SC'", standard=True).table
    fitted = out / "fitted.toml"

    print("1. The proposal beside EC4")
    ranking = cfst.compare(tests, [PROPOSAL, "ec4"]).ranking.query("group == 'all'")
    print(ranking[["model", "n", "mean", "cov", "verdict"]].round(3).to_string(index=False))

    print("\n2. Calibration")
    print(cfst.calibrate(PROPOSAL, tests, against="ec4", out=out, figures="none"))

    print("\n3. Partial factor, and the reliability that it reaches")
    annex_d = cfst.reliability(tests, fitted, by="fc:50")
    annex_d.to_csv(out / "reliability.csv", index=False)
    columns = ["group", "n", "b", "V_delta", "V_rt", "gamma_M", "gamma_M_star"]
    print(annex_d[columns].round(3).to_string(index=False))
    factor = round(annex_d.loc[0, "gamma_M_star"], 2)
    reached = cfst.reliability(tests, fitted, by=[], factors={"gamma_M": factor})
    print(f"A factor of {factor} reaches beta = {reached.loc[0, 'beta']:.2f}; the target is 3.8.")

    print("\n4. Baseline")
    cfst.baseline(out / "stub.baseline", tests, fitted)
    passed = cfst.check(out / "stub.baseline").passed
    print(f"The check {'passes' if passed else 'fails'}. The results are in {out}.")
    return passed


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sources", nargs="*", help="files or datasets; invented tests if none")
    parser.add_argument("--out", type=Path, default=Path("stub-study"), help="folder of results")
    logging.basicConfig(format="Warning: %(message)s")
    try:
        sys.exit(0 if study(**vars(parser.parse_args())) else 1)
    except cfst.CfstError as error:
        parser.error(str(error))
