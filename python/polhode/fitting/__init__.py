"""From measured rates or attitudes to the body that moves so."""

from ..base._public import publish as _publish
from ._fit import fit
from ._flights import fit_log
from ._result import Fit

__all__ = ["Fit", "fit", "fit_log"]
_publish(globals())
