"""A portfolio in an equivalent form: sources of events, each with the law of one event's amount.

Negative binomial counts and Pólya's contagion become a gamma factor on a Poisson rate, a Hawkes
line becomes a Poisson source that excites itself, and claims paid together become one amount.
"""

from ruinlab.numerics.forms.events import Claims
from ruinlab.numerics.forms.form import Form, Source, lines_in
from ruinlab.numerics.forms.portfolios import gross_form, net_form, year_end_form
from ruinlab.numerics.forms.refusals import NoForm

__all__ = [
    "Claims",
    "Form",
    "NoForm",
    "Source",
    "gross_form",
    "lines_in",
    "net_form",
    "year_end_form",
]
