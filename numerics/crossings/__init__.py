"""Where a probability that is known only within limits crosses a target.

`search` chooses the points to read, and `findings` says what they show. Neither knows whether a
simulation or a formula does the reading.
"""

from ruinlab.numerics.crossings.curve import Curve
from ruinlab.numerics.crossings.effort import Effort, Level
from ruinlab.numerics.crossings.findings import Finding, findings
from ruinlab.numerics.crossings.refinement import Terrain
from ruinlab.numerics.crossings.search import Wanted, search

__all__ = ["Curve", "Effort", "Finding", "Level", "Terrain", "Wanted", "findings", "search"]
