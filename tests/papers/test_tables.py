"""The tables of `ruinlab papers` agree with their own simulations."""

import pytest

from ruinlab._experiments import Laboratory
from ruinlab.analysis.papers.tables import PAPERS


@pytest.mark.parametrize("author", PAPERS)
@pytest.mark.thorough
def test_each_figure_agrees_with_its_simulation(author):
    laboratory = Laboratory(paths=60_000, seed=1)
    figures = [figure for table in PAPERS[author].tables() for figure in table.figures]
    checked = [figure for figure in figures if figure.experiment and not figure.approximate]
    assert checked
    for figure in checked:
        value, error = laboratory.measure(figure.experiment)
        assert abs(value - figure.value) < 4 * error < figure.value, figure.label
