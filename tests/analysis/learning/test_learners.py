"""The plain numbers must predict exactly what scikit-learn's fitted objects do."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.linear_model import LogisticRegression
from sklearn.neural_network import MLPClassifier
from sklearn.preprocessing import scale
from sklearn.svm import SVC

from analysis.learning import learners
from analysis.learning.recipe import Rows, find_recipe
from analysis.learning.selection import select_network
from tests.analysis.learning.cohorts import table_of

X = np.random.default_rng(0).normal(3, 2, size=(150, 3)).round(3)
EVEN = np.ones(len(X))


def rows(y, classes=0, x=X):
    return Rows(
        tuple(f"trunk.v{n}" for n in range(x.shape[1])), x, np.asarray(y, float), np.arange(len(x)) % 5, classes
    )


def test_linear_regression_recovers_the_line():
    assert learners.linear(rows(2 * X[:, 0] - X[:, 2] + 1)).predict(np.array([[1.0, 9, 5]]))[0, 0] == pytest.approx(-2)


@pytest.mark.parametrize("present", [(0, 1, 2), (0, 2)])
def test_logistic_regression_with_all_classes_or_some(present):
    y = np.array(present)[X[:, : len(present)].argmax(axis=1)]
    found = learners.logistic(rows(y, 3), 0.1, EVEN).predict(X)
    expected = LogisticRegression(C=0.1).fit(scale(X), y).predict_proba(scale(X))
    np.testing.assert_allclose(found[:, present], expected, atol=1e-6)


def test_forest():
    y = np.sin(X[:, 0]) + X[:, 1]
    expected = ExtraTreesRegressor(5, max_features=0.2, max_leaf_nodes=20, min_samples_leaf=3, random_state=0).fit(X, y)
    found = learners.forest(rows(y), trees=5, leaves=20, weights=EVEN)
    np.testing.assert_allclose(found.predict(X)[:, 0], expected.predict(X), atol=1e-4)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_network():
    y = X[:, 0] > X[:, 1]
    expected = MLPClassifier((2,), "tanh", solver="lbfgs", alpha=0.1, max_iter=5, random_state=0).fit(scale(X), y)
    found = learners.network(rows(y), 2, iterations=5, binary=True)
    np.testing.assert_allclose(found.predict(X)[:, 0], expected.predict_proba(scale(X))[:, 1], atol=1e-6)


def test_svm():
    y = np.hypot(X[:, 0] - 3, X[:, 1] - 3) > 2
    found = learners.svm(rows(y, 2), c=10, gamma=0.1).predict(X).argmax(axis=1)
    np.testing.assert_array_equal(found, SVC(C=10, gamma=0.1).fit(X, y).predict(X))


def test_a_tree_is_pruned_to_the_one_true_split():
    tree = learners.pruned_tree(rows((X[:, 1] > 4) ^ (np.arange(len(X)) % 19 == 0)), folds=5)
    assert tree.feature.tolist() == [1]
    assert tree.threshold[0] == pytest.approx(4, abs=0.2)


def test_the_threshold_is_at_the_roc_point_nearest_the_corner():
    # Above 3.5: sensitivity 3/4 and specificity 3/4. Above 1.5 gives 4/4 and 2/4, which is further from the corner.
    threshold, distance = learners.roc_corner([0, 1, 2, 3, 4, 5, 6, 7], [0, 0, 1, 0, 1, 1, 0, 1])
    assert (threshold, distance) == pytest.approx((3.5, np.hypot(0.25, 0.25)))


def test_the_best_feature_is_thresholded_in_its_direction():
    part = learners.best_threshold(rows(X[:, 2] < 1), {"trunk.v0": 1, "trunk.v2": -1})
    assert part.features == ("trunk.v2",)
    np.testing.assert_array_equal(part.output(X[:, [2]])[:, 0] >= 0.5, X[:, 2] < 1)


def test_forward_selection_finds_the_inputs_even_one_without_any_correlation():
    random = np.random.default_rng(1)
    x = random.normal(size=(400, 40))
    y = np.tanh(2 * x[:, 7]) + np.exp(-(x[:, 31] ** 2)) + random.normal(0, 0.1, 400)
    part = select_network(rows(y, x=x), hidden_units=(1, 3), most_inputs=6)
    assert part.features == ("trunk.v7", "trunk.v31")
    assert len(part.predictors[0].layers[0][1]) == 3


@pytest.mark.parametrize("classes", [0, 2])
@pytest.mark.parametrize("rare", [1, 0])
def test_the_general_model_finds_a_rare_class_in_new_data(rare, classes):
    def drawn(count):
        scarce = np.arange(count) % 24 == 0
        return random.normal(size=(count, 40)) + np.outer(scarce, np.arange(40) < 4), scarce

    random = np.random.default_rng(0)
    x, scarce = drawn(720)
    part = find_recipe("station", "freezing").fit(rows(scarce == rare, classes, x))
    x, scarce = drawn(4800)
    table = table_of(dict(zip(part.features, x.T, strict=True)))
    called, uncut = ((one.predict(table)[:, -1] >= 0.5) == rare for one in (part, replace(part, cut=0.5)))
    assert called[scarce].mean() > max(0.6, uncut[scarce].mean() + 0.2)
    assert called[~scarce].mean() < 0.35
