import pandas as pd
import pytest

from cfst.analysis.scoring import score
from cfst.ingest import read_source
from cfst.specimens import checked

SPECS = ["ec4", "ec4-general", "sp266", "sp266-strain", "unified", "kvedaras", "kuranovas"]
SPECS += ["aisc360", "gb50936", "gb50936-limit", "goode-1989", "goode-2007", "wang-age:age=7"]
SPECS += ["aci318", "csa-s16", "aij", "han", "aisc360:method=by-class", "aci318:moment=strain"]
SPECS += ["cecs28", "cecs28:edition=1990", "cai", "sakino", "wang-tao", "giakoumelis-lam"]


@pytest.mark.parametrize("dataset", ["thai", "denavit"])
def test_no_row_fails(data_dir, dataset):
    tests = pd.concat([reading.records for reading in read_source(dataset)], ignore_index=True)
    predictions = score(checked(tests), SPECS)
    assert "failed" not in set(predictions["status"])
    assert predictions.groupby("model")["N_pred_kN"].count().min() > 800
