"""Elliptic integrals and Jacobi's elliptic functions, accurate as m approaches 1.

Every function takes the parameter ``m = k²`` or, by keyword, its complement ``m1 = 1 − m``. Give
`m1` near m = 1, where `m` itself has no digits left. Arguments broadcast as in NumPy.
"""

from .analysis._elliptic import ellipe, ellipeinc, ellipf, ellipj, ellipk, ellippi

__all__ = ["ellipe", "ellipeinc", "ellipf", "ellipj", "ellipk", "ellippi"]
