"""Gradient boosting on the error of Eurocode 4: the baseline of docs/reference/leaderboard.md.

python examples/boosting.py                                    its accuracy, split both ways
cfst compare reference --model examples/boosting.py --model ec4    as a predictor

It needs scikit-learn, and downloads the dataset `reference` once.
"""

from sklearn.ensemble import HistGradientBoostingRegressor

import cfst

# H is the diameter of a circle, so every column has a value of each.
FEATURES = [
    *("circular", "H", "B / H", "D_over_t", "L_over_D"),
    *("fy", "fc", "xi", "e_over_D", "end_ratio"),
]
ESTIMATOR = HistGradientBoostingRegressor(max_depth=3, learning_rate=0.05, random_state=0)

result = cfst.learn(
    ESTIMATOR, FEATURES, "reference", base="ec4", name="boosted", against=[], db=None
)
model = result.model.named("Gradient boosting")  # what --model finds in this file

if __name__ == "__main__":
    accuracy = result.accuracy.query("group == 'all'")
    print(accuracy[["stage", "n", "mean", "cov"]].round(3).to_string(index=False))
