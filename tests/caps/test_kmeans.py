"""The k-means beneath CAPs, synchrostates and power states, against scikit-learn's."""

import numpy as np
import pytest
from sklearn.cluster import KMeans

from kit._core.kmeans import best_restart, lloyd


@pytest.mark.parametrize(("tol", "max_iter"), [(0, 300), (0.01, 300), (0, 2)])
def test_each_restart_ends_where_scikit_learns_does(tol, max_iter):
    points = np.random.default_rng(0).standard_normal((300, 7)).astype(np.float32)
    starts = points[:20].reshape(4, 5, 7)
    found = lloyd(points, starts, tol * points.var(axis=0).mean(), max_iter)
    for start, centres, labels in zip(starts, *found, strict=True):
        theirs = KMeans(5, init=start, n_init=1, tol=tol, max_iter=max_iter).fit(points)
        np.testing.assert_array_equal(labels, theirs.labels_)
        np.testing.assert_allclose(centres, theirs.cluster_centers_, atol=1e-5)


@pytest.mark.parametrize("n_clusters", [1, 2, 3, 12])
@pytest.mark.parametrize("seed", range(5))
def test_passing_over_the_points_far_from_a_border_changes_nothing(n_clusters, seed):
    points = np.random.default_rng(seed).standard_normal((2000, 3))
    (centres,), (labels,) = lloyd(points, points[None, :n_clusters])
    theirs = KMeans(n_clusters, init=points[:n_clusters], n_init=1, tol=0).fit(points)
    np.testing.assert_array_equal(labels, theirs.labels_)
    np.testing.assert_allclose(centres, theirs.cluster_centers_, atol=1e-10)


@pytest.mark.parametrize("n_clusters", [2, 6])
@pytest.mark.parametrize("seed", range(3))
def test_the_best_restart_is_scikit_learns(n_clusters, seed):
    points = np.random.default_rng(seed).standard_normal((500, 6))
    tol = 1e-4 * points.var(axis=0).mean()
    ours = best_restart(points, n_clusters, 10, np.random.RandomState(seed), tol)
    theirs = KMeans(n_clusters, n_init=10, random_state=seed).fit(points)
    np.testing.assert_array_equal(ours.labels, theirs.labels_)
    np.testing.assert_allclose(ours.centres, theirs.cluster_centers_, atol=1e-10)
    assert ours.cost == pytest.approx(theirs.inertia_)


def test_a_cluster_keeps_its_last_point_and_a_centre_with_none_stays():
    points = np.array([[-3], [-2], [2], [3]], np.float32)
    centres, labels = lloyd(points, np.array([[[-5], [0], [5], [99]]]))
    assert labels.tolist() == [[0, 0, 1, 2]]
    assert centres.ravel().tolist() == [-2.5, 2, 3, 99]
