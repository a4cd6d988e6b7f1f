"""What the tests of steady motions share."""

import numpy as np

import polhode as ph
from polhode.torques import CentralField, Gravity, Potential
from support import turned


def heavy(inertia, weight=(0, 0, 0), rotor=(0, 0, 0), turn=None):
    """A body whose weight moment under `Gravity(1)` is `weight`, in turned axes if asked."""
    if turn is not None:
        inertia, weight, rotor = turned(inertia, turn), turn.apply(weight), turn.apply(rotor)
    return ph.Body(inertia, mass=1, center_of_mass=weight, rotor_momentum=rotor)


def field(central=0.0, polynomial=(0.0,)):
    return Gravity(1) + CentralField(central) + Potential(polynomial)


def equations(body, central=0.0, polynomial=(0.0,)):
    """The Euler–Poisson equations in (ω, γ), written without polhode."""
    slope = np.polynomial.Polynomial(polynomial).deriv()

    def rates(state):
        omega, gamma = state[:3], state[3:]
        gradient = body.center_of_mass + central * body.inertia @ gamma
        gradient = gradient + slope(gamma[2]) * np.array([0, 0, 1])
        moment = np.cross(body.inertia @ omega + body.rotor_momentum, omega)
        moment = moment + np.cross(gamma, gradient)
        return np.concatenate([np.linalg.solve(body.inertia, moment), np.cross(gamma, omega)])

    return rates


def jacobian(rates, state):
    """Exact to rounding, by complex steps."""
    return np.array([rates(state + 1e-30j * step).imag / 1e-30 for step in np.eye(len(state))]).T


def nearest(results, target, key=lambda result: result.vertical):
    return min(results, key=lambda result: np.linalg.norm(key(result) - target))
