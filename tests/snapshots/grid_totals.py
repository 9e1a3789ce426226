"""Record a few totals of each predictor on the whole grid, which is too large to commit.

The totals are a regression snapshot: what the code gave, and not what is right.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from cfst.analysis.grid import specimen_grid
from cfst.models import STATUSES, load_models
from cfst.specimens import resolve

TOTALS = Path(__file__).with_name("grid_totals.csv")


def grid_totals() -> pd.DataFrame:
    """Return the number of each status, and the sum of ln(prediction), for each quick predictor."""
    specimens, totals = resolve(specimen_grid()), {}
    for model in load_models("all"):
        if not model.slow:
            scores = model.score(specimens)
            counts = {status: int((scores.status == status).sum()) for status in STATUSES}
            totals[model.label] = counts | {"sum_of_logs": np.nansum(np.log(scores.resistance))}
    return pd.DataFrame.from_dict(totals, orient="index").rename_axis("model")


if __name__ == "__main__":
    grid_totals().to_csv(TOTALS, float_format="%.5f", lineterminator="\n")
