import numpy as np
import pytest
from matplotlib.figure import Figure

import polhode as ph
from polhode import steady
from polhode.plot import bifurcation
from steady.support import field, heavy
from support import assert_close


def test_the_diagram_of_a_top():
    result = steady.sweep(heavy([2, 2, 1], [0, 0, 0.5]), (1, 3), torque=field())
    ax = Figure().add_subplot()
    assert result.plot(ax) is ax
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert labels == [
        "stable",
        "linearly stable",
        "unstable",
        "thick: a circle",
        "change of stability",
    ]
    assert_close(ax.lines[-1].get_xydata(), [[2, 0]], 1e-10)
    toppling = next(line for line in ax.lines if line.get_linestyle() == ":")
    assert_close(toppling.get_xydata()[[0, -1]], [[1, 0], [2, 0]], 1e-9)
    rate, tilt = next(line for line in ax.lines if line.get_linewidth() == 3).get_data()
    assert_close(np.cos(np.radians(tilt)), -0.5 / rate**2, 1e-14)


def test_the_principal_axes_of_a_free_body_are_drawn_apart():
    ax = bifurcation(steady.sweep(ph.Body([1, 2, 2.5]), (0, 1)), Figure().add_subplot())
    assert len({line.get_ydata()[0] for line in ax.lines if len(line.get_ydata())}) == 6
    assert len(ax.patches) == 1
    assert "every direction" in ax.get_legend_handles_labels()[1]


def test_only_a_sweep_is_drawn():
    with pytest.raises(ph.InputError, match="sweep must be the result of"):
        bifurcation([1, 2])
