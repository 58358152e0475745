"""Writes order_statistics.csv with statsmodels' regression on order statistics. It needs statsmodels."""

from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.imputation import ros

generator = np.random.default_rng(0)
values, limits = generator.lognormal(1, 1, 40).round(3), generator.choice([1.0, 2.5, 6.0], 40)
table = pd.DataFrame({"value": np.maximum(values, limits), "censored": values < limits})
filled = ros.impute_ros("value", "censored", df=table, as_array=False)
result = pd.DataFrame(
    {"value": filled["value"], "censored": filled["censored"].astype(int), "filled": filled["final"]}
)
result.to_csv(Path(__file__).with_name("order_statistics.csv"), index=False, float_format="%.12g")
