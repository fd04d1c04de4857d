"""Train a classifier on a windows export, and score it on subjects that it has not seen.

station export --format windows --target activity --features --out windows
python examples/train_from_windows.py windows
"""

import sys

from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import PredefinedSplit, cross_val_score

import station

windows = station.read_windows(sys.argv[1]).labelled()
model = RandomForestClassifier(random_state=0)
scores = cross_val_score(model, windows.features, windows.y.round(), cv=PredefinedSplit(windows.fold))
print(f"accuracy on unseen subjects: {scores.mean():.2f}")
