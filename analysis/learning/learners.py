"""scikit-learn's learners, each turned into plain numbers. They import it when called, so that applying never does."""

import warnings
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.labels import PRESENT
from analysis.learning.part import Part
from analysis.learning.predictors import Array, Forest, Indices, Network, Svm, Threshold
from analysis.learning.recipe import Rows

SEED = 0  # the same labels give the same model
_NEVER = -1e6


def roc_corner(values: ArrayLike, positive: ArrayLike) -> tuple[float, float]:
    """The threshold whose ROC point is nearest the perfect corner, and that distance. Above it is positive.

    It lies halfway between two observed values.
    """
    from sklearn.metrics import roc_curve

    false_rate, true_rate, lowest_positive = roc_curve(positive, values, drop_intermediate=False)
    distance = np.hypot(false_rate, 1 - true_rate)
    if len(distance) < 3:  # a constant separates nothing
        return float(lowest_positive[-1]), 1.0
    best = 1 + int(distance[1:-1].argmin())
    return float(lowest_positive[best : best + 2].mean()), float(distance[best])


def best_threshold(rows: Rows, signs: dict[str, int]) -> Part:
    """A threshold on the feature that separates best. Its sign is 1 if high values are positive, and -1 if low ones."""
    corners = {name: roc_corner(sign * rows.only([name]).x[:, 0], rows.y >= PRESENT) for name, sign in signs.items()}
    name = min(corners, key=lambda name: corners[name][1])
    threshold = signs[name] * corners[name][0]
    width = float(np.median(np.abs(rows.only([name]).x - threshold))) or 1.0
    return Part(features=(name,), predictors=(Threshold(threshold, signs[name] * width),))


def standardised(x: Array) -> tuple[Array, Array, Array]:
    """The columns with mean 0 and deviation 1, and the mean and scale that made them so."""
    mean, scale = x.mean(axis=0), x.std(axis=0)
    scale[scale <= 1e-9 * np.abs(mean)] = 1.0
    return (x - mean) / scale, mean, scale


def linear(rows: Rows, penalty: float = 0.0, weights: Array | None = None) -> Network:
    """Least squares; with a ``penalty`` per row, ridge regression."""
    from sklearn.linear_model import LinearRegression, Ridge

    z, mean, scale = standardised(rows.x)
    fitted = (Ridge(penalty * len(z)) if penalty else LinearRegression()).fit(z, rows.y[:, None], weights)
    return Network(mean, scale, ((np.reshape(fitted.coef_, (-1, 1)), np.ravel(fitted.intercept_)),))


def logistic(rows: Rows, c: float, weights: Array) -> Network:
    """Logistic regression on words. A class that these rows lack is never given."""
    from sklearn.linear_model import LogisticRegression

    z, mean, scale = standardised(rows.x)
    with _stopping_early():
        fitted = LogisticRegression(C=c, max_iter=35).fit(z, rows.y.astype(int), weights)
    slopes, bias = np.zeros((len(mean), rows.classes)), np.full(rows.classes, _NEVER)
    bias[fitted.classes_] = 0.0
    own = fitted.classes_[-len(fitted.coef_) :]  # of two classes, only the second has weights
    slopes[:, own], bias[own] = fitted.coef_.T, fitted.intercept_
    return Network(mean, scale, ((slopes, bias),), "softmax")


def network(rows: Rows, hidden_units: int, *, iterations: int = 100, binary: bool = False) -> Network:
    """One layer of tanh units with a linear output, or with a logistic one for a target of 0 and 1."""
    from sklearn.neural_network import MLPClassifier, MLPRegressor

    z, mean, scale = standardised(rows.x)
    learner = (MLPClassifier if binary else MLPRegressor)(
        hidden_layer_sizes=(hidden_units,),
        activation="tanh",
        solver="lbfgs",
        alpha=0.1,
        max_iter=iterations,
        random_state=SEED,
    )
    with _stopping_early():
        learner.fit(z, rows.y >= PRESENT if binary else rows.y)
    layers = tuple(zip(learner.coefs_, learner.intercepts_, strict=True))
    return Network(mean, scale, layers, "logistic" if binary else "linear")


def pruned_tree(rows: Rows, *, folds: int) -> Forest:
    """One CART tree, pruned by cost and complexity as far as cross-validation advises.

    Squared error on 0 and 1, or on one column per class, splits exactly as Gini impurity does.
    """
    from sklearn.model_selection import GridSearchCV
    from sklearn.tree import DecisionTreeRegressor

    wanted = _wanted_outputs(rows)
    search = GridSearchCV(
        DecisionTreeRegressor(max_depth=8, min_samples_leaf=3, random_state=SEED),
        {"ccp_alpha": wanted.var(axis=0).mean() * np.array([0.1, 0.03, 0.01, 0.003, 0.001])},
        scoring="neg_mean_squared_error",
        cv=inner_folds(rows.subject, folds),
    )
    return _as_forest([search.fit(rows.x, wanted).best_estimator_])


def forest(rows: Rows, *, trees: int, leaves: int, weights: Array) -> Forest:
    """Extremely randomised trees (Geurts 2006)."""
    from sklearn.ensemble import ExtraTreesRegressor

    learner = ExtraTreesRegressor(
        trees,
        max_features="sqrt" if rows.classes else 0.2,
        max_leaf_nodes=leaves,
        min_samples_leaf=3,
        random_state=SEED,
    )
    wanted = _wanted_outputs(rows)
    return _as_forest(learner.fit(rows.x, wanted if rows.classes else wanted[:, 0], weights).estimators_)


def svm(rows: Rows, *, c: float, gamma: float) -> Svm:
    from sklearn.svm import SVC

    fitted = SVC(C=c, gamma=gamma).fit(rows.x, rows.y)
    return Svm(fitted.support_vectors_, fitted.dual_coef_[0], float(fitted.intercept_[0]), gamma)


def inner_folds(subject: Indices, most: int) -> list[tuple[Indices, Indices]]:
    """Training and test rows for choices made within a fit: whole subjects, or stretches of time if there is one."""
    from sklearn.model_selection import GroupKFold, KFold

    if (subjects := len(set(subject))) > 1:
        return list(GroupKFold(min(most, subjects)).split(subject, groups=subject))
    return list(KFold(min(most, len(subject))).split(subject))


def _stopping_early() -> AbstractContextManager[object]:
    """No warning when a solver ends at the number of iterations that it was given."""
    from sklearn.exceptions import ConvergenceWarning

    return warnings.catch_warnings(action="ignore", category=ConvergenceWarning)


def _wanted_outputs(rows: Rows) -> Array:
    return np.eye(rows.classes)[rows.y.astype(int)] if rows.classes else rows.y[:, None]


def _as_forest(estimators: list[Any]) -> Forest:
    trees = [estimator.tree_ for estimator in estimators]
    first = np.cumsum([0, *(tree.node_count for tree in trees[:-1])])
    split = np.concatenate([tree.children_left >= 0 for tree in trees])
    renumbered = np.where(split, np.cumsum(split) - 1, -np.cumsum(~split))

    def children(side: str) -> Indices:
        nodes = np.concatenate([getattr(tree, side) + offset for tree, offset in zip(trees, first, strict=True)])
        return np.asarray(renumbered[nodes[split]])

    return Forest(
        roots=renumbered[first],
        feature=np.concatenate([tree.feature for tree in trees])[split].astype(np.intp),
        threshold=_shortened(np.concatenate([tree.threshold for tree in trees])[split], 7),
        left=children("children_left"),
        right=children("children_right"),
        leaves=np.concatenate([tree.value[:, :, 0] for tree in trees])[~split].round(4),
    )


def _shortened(values: NDArray[Any], digits: int) -> Array:
    return np.array([float(f"{value:.{digits}g}") for value in values])
