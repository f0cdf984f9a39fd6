"""The system x(t + 1) = A x(t) + B v(t): fitting it, and running it at any speed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

_MAX_RADIUS = 1 - 1e-6  # of a pole: undamped to the eye, yet with a steady state
_MIN_NOISE = 1e-9  # a variance that keeps every mode reachable
_LEAST_TURNS = 0.75  # that a mode makes within the clip, to count as coming round
_DOUBLINGS = 24  # 2²⁴ steps, in which even a pole of _MAX_RADIUS dies away


@dataclass(frozen=True)
class Dynamics:
    """A stable system of order n, in coordinates where the state has unit covariance.

    There A is a contraction and its transpose is the same process running backward (Doretto and
    Soatto, §3.3), so no change of speed or direction can make the state grow.

    A state is (m,) complex128, one number for each real pole or conjugate pair, fastest first. The
    matrices act on its 2m real and imaginary parts; a real pole's imaginary part stays 0.
    """

    transition: np.ndarray  # (2m, 2m) A, block upper triangular
    readout: np.ndarray  # (n, 2m) from a state to the weights of the principal components
    poles: np.ndarray  # (m,) complex, none below the real axis

    @cached_property
    def forward(self) -> tuple[np.ndarray, np.ndarray]:
        """A and B."""
        return self._driven(self.transition)

    @cached_property
    def backward(self) -> tuple[np.ndarray, np.ndarray]:
        return self._driven(self.transition.T)

    @cached_property
    def correlation(self) -> tuple[np.ndarray, np.ndarray]:
        """(m,) each: how far a mode turns in one frame, in radians, and how much of it lasts."""
        own, a = np.arange(0, len(self.transition), 2), self.transition
        pairs = (a[own, own] + a[own + 1, own + 1] + 1j * (a[own + 1, own] - a[own, own + 1])) / 2
        lagged = np.where(self.poles.imag > 0, pairs, np.maximum(self.poles.real, 0))
        return np.angle(lagged), np.abs(lagged)

    def state_of(self, components: np.ndarray) -> np.ndarray:
        return np.asarray(components @ self.readout).view(complex)

    def components(self, state: np.ndarray, speed: float) -> np.ndarray:
        """(n,) without the modes that `speed` pushes past π, which would alias (§3.2)."""
        shown = np.abs(np.angle(self.poles) * speed) <= np.pi
        return np.asarray(self.readout @ (state * shown).view(float))

    def _driven(self, transition: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The noise puts back exactly the variance that a step takes away."""
        covariance = self.readout.T @ self.readout - transition @ transition.T
        return transition, _power(covariance, 0.5)


class Trajectory:
    """One endless run of a system, which can be followed at any speed, in either direction.

    Speed is how far each output frame moves along the run. That scales the poles' angles as
    Doretto and Soatto's Eq. 4 does, but unlike it scales the noise too, so speed 0 is a standstill.
    """

    def __init__(self, dynamics: Dynamics, start: np.ndarray, rng: np.random.Generator) -> None:
        self._dynamics, self._rng = dynamics, rng
        self._earlier, self._later = start, self._step(start, dynamics.forward)
        self._share = 0.0  # of the way from one to the other

    def advance(self, source_frames: float) -> None:
        self._share += source_frames
        while self._share >= 1:
            self._earlier = self._later
            self._later = self._step(self._later, self._dynamics.forward)
            self._share -= 1
        while self._share < 0:
            self._later = self._earlier
            self._earlier = self._step(self._earlier, self._dynamics.backward)
            self._share += 1

    @property
    def state(self) -> np.ndarray:
        if not self._share:
            return self._earlier
        return between(self._earlier, self._later, self._share, *self._dynamics.correlation)

    def _step(self, state: np.ndarray, system: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        transition, drive = system
        noise = self._rng.standard_normal(len(drive))
        return np.asarray(transition @ state.view(float) + drive @ noise).view(complex)  # Eq. 1


def between(
    old: np.ndarray, new: np.ndarray, share: float, turn: np.ndarray, lasting: np.ndarray
) -> np.ndarray:
    """A state `share` of the way from `old` to `new`, as strong as either.

    Each mode of `new` is expected to be that of `old`, turned by `turn` and scaled by `lasting`.
    Turning the two to meet moves a wave along where a plain mix would cancel it.
    """
    mixed = ((1 - share) * old + share * new * np.exp(-1j * turn)) * np.exp(1j * share * turn)
    return np.asarray(mixed / np.sqrt(1 - 2 * share * (1 - share) * (1 - lasting)))


def fit_dynamics(components: np.ndarray, ends: np.ndarray) -> Dynamics:
    """Doretto and Soatto, §2.2.

    components : (T, n) float64, uncorrelated and of unit variance.
    ends : (T,) bool, the frames that the next one does not follow from.
    """
    steps = np.flatnonzero(~ends[:-1] | ends[:-1].all())  # lone frames count as consecutive
    before, after = components[steps], components[steps + 1]
    # A clip that stops in mid-cycle has a biased mean, which would otherwise pass for noise.
    before, after = before - before.mean(axis=0), after - after.mean(axis=0)
    fitted = np.linalg.lstsq(before, after, rcond=1e-6)[0].T
    misses = after - before @ fitted.T
    noise = misses.T @ misses / len(steps) + _MIN_NOISE * np.eye(len(fitted))
    transition = _stabilized(fitted, len(components))
    # The system's own covariance then stands for the clip's, so it moves as much as the clip does.
    covariance = _steady_covariance(transition, noise)
    transition = _power(covariance, -0.5) @ transition @ _power(covariance, 0.5)
    left, gains, right = np.linalg.svd(transition)
    return _by_mode(left * np.minimum(gains, 1) @ right)  # only rounding can exceed 1


def _stabilized(transition: np.ndarray, frames: int) -> np.ndarray:
    poles, modes = np.linalg.eig(transition)
    radii = np.maximum(np.abs(poles), 1e-12)
    # What never came round within the clip is a drift. Left undamped, it would stand still.
    is_drift = np.abs(np.angle(poles)) * frames < _LEAST_TURNS * 2 * np.pi
    limits = np.minimum(np.where(is_drift, 1 - 2 / frames, _MAX_RADIUS), 1 / radii)
    pull = poles * (np.minimum(limits / radii, 1) - 1)
    stable = transition + (modes * pull @ np.linalg.pinv(modes)).real
    # Repeated poles have no modes of their own to be moved by.
    return np.asarray(stable / max(np.abs(np.linalg.eigvals(stable)).max() / _MAX_RADIUS, 1))


def _steady_covariance(transition: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """P = A P Aᵀ + Q, by doubling the number of steps summed until the slowest pole has died."""
    for _ in range(_DOUBLINGS):
        noise = noise + transition @ noise @ transition.T
        transition = transition @ transition
    return noise


def _by_mode(transition: np.ndarray) -> Dynamics:
    """The real Schur form. With the fastest modes first, the others run on without them."""
    poles, modes = np.linalg.eig(transition)
    kept = [k for k in np.argsort(-np.abs(np.angle(poles)), kind="stable") if poles[k].imag >= 0]
    parts = np.stack([modes[:, kept].real, modes[:, kept].imag], axis=2).reshape(len(poles), -1)
    used = np.array([(True, poles[k].imag > 0) for k in kept]).ravel()
    readout = np.zeros_like(parts)
    readout[:, used] = np.linalg.qr(parts[:, used])[0]
    return Dynamics(readout.T @ transition @ readout, readout, poles[kept].astype(complex))


def _power(covariance: np.ndarray, exponent: float) -> np.ndarray:
    variances, axes = np.linalg.eigh(covariance)
    floor = 1e-14 * max(variances[-1], 1e-14)
    return np.asarray(axes * np.maximum(variances, floor) ** exponent @ axes.T)
