"""Other solvers of the same problem.

Each takes the problem and a function that it calls when its timed work starts, and yields better and better weights.
Building its input, and compiling, come before that call.
"""

import os
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
import scipy.linalg
from stacked import Problem

StartClock = Callable[[], None]


def gram_matrix(inputs: np.ndarray) -> np.ndarray:
    """In strips, with as few operations: in one piece, OpenBLAS's threaded routine crashes at the paper's size."""
    gram = np.empty((inputs.shape[1],) * 2)
    for start in range(0, len(gram), 1024):
        strip = inputs[:, start : start + 1024].T @ inputs[:, start:]
        gram[start : start + 1024, start:], gram[start:, start : start + 1024] = strip, strip.T
    return gram


def algorithm_1(problem: Problem, start_clock: StartClock) -> Iterator[np.ndarray]:
    """The paper's algorithm, mended, with the Gram matrix formed once."""
    start_clock()
    d = problem.starts[problem.modalities]
    gram, correlation = gram_matrix(problem.inputs), problem.inputs.T @ problem.targets
    weights, norms = np.zeros_like(correlation), np.ones(len(problem.penalties))
    while True:
        ridge = np.repeat(problem.penalties / (2 * np.maximum(norms, 1e-14)), np.diff(problem.starts))
        for own, other in ((slice(0, d), slice(d, None)), (slice(d, None), slice(0, d))):
            system = gram[own, own].copy().T
            system[np.diag_indices_from(system)] += ridge[own]
            factor = scipy.linalg.cho_factor(system, overwrite_a=True, check_finite=False)
            right = correlation[own] - gram[own, other] @ weights[other]
            weights[own] = scipy.linalg.cho_solve(factor, right, check_finite=False)
        norms = problem.norms(weights)
        yield weights


def with_adelie(problem: Problem, start_clock: StartClock) -> Iterator[np.ndarray]:
    """Its loss is ‖R‖² / (2nr). Each tolerance is a new fit on a new clock, so only the one that suffices counts."""
    import adelie

    threads = len(os.sched_getaffinity(0))
    inputs = adelie.matrix.dense(problem.inputs, method="naive", n_threads=threads)
    for tolerance in (1e-11, 1e-12, 1e-13, 1e-15):
        start_clock()
        state = adelie.grpnet(
            inputs,
            adelie.glm.multigaussian(np.ascontiguousarray(problem.targets)),
            groups=problem.starts[:-1],
            penalty=problem.penalties,
            lmda_path=np.array([1 / (2 * problem.targets.size)]),
            intercept=False,
            early_exit=False,
            tol=tolerance,
            max_iters=10**8,
            n_threads=threads,
            progress_bar=False,
        )
        yield state.betas[-1].toarray().reshape(-1, problem.targets.shape[1])


def with_skglm(problem: Problem, start_clock: StartClock) -> Iterator[np.ndarray]:
    """One regression on the outputs stacked below each other. Its loss is ‖R‖² / (2nr) too."""
    from skglm import GroupLasso

    (n, r), size = problem.targets.shape, problem.inputs.shape[1]
    inputs = np.zeros((n * r, size * r), order="F")
    for output in range(r):
        inputs[output * n : (output + 1) * n, output::r] = problem.inputs
    groups = [int(r * (end - start)) for start, end in pairwise(problem.starts)]
    targets = problem.targets.ravel(order="F")
    GroupLasso([2, 2], 1e-9, max_iter=1, fit_intercept=False).fit(
        np.asfortranarray(inputs[:9, :4]), targets[:9]
    )  # compiles
    for share in (1e-2, 1e-3, 1e-4, 1e-5):
        alpha = 1 / (2 * n * r)
        tolerance = share * alpha * problem.penalties.min()
        start_clock()
        fit = GroupLasso(
            groups, alpha, problem.penalties, max_iter=1000, max_epochs=10**5, tol=tolerance, fit_intercept=False
        ).fit(inputs, targets)
        yield fit.coef_.reshape(size, r)


def with_cvxpy(problem: Problem, start_clock: StartClock) -> Iterator[np.ndarray]:
    """An interior-point method, for small problems only. QR first takes out the rows that add nothing."""
    import cvxpy

    start_clock()
    q, triangle = np.linalg.qr(problem.inputs)
    weights = cvxpy.Variable((problem.inputs.shape[1], problem.targets.shape[1]))
    norms = cvxpy.hstack([cvxpy.norm(weights[start:end], "fro") for start, end in pairwise(problem.starts)])
    loss = cvxpy.sum_squares(q.T @ problem.targets - triangle @ weights)
    cvxpy.Problem(cvxpy.Minimize(loss + problem.penalties @ norms)).solve(solver=cvxpy.CLARABEL)
    yield np.asarray(weights.value)


PEERS = {"algorithm-1": algorithm_1, "adelie": with_adelie, "skglm": with_skglm, "cvxpy": with_cvxpy}
