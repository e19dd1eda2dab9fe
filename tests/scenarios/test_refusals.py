"""Bad input is refused with its key, its value and the fix, and never with another error."""

# ruff: noqa: E501 (one case a line reads best)
import copy
import datetime
import inspect
import math
import tomllib

import pytest

from ruinlab import scenarios as sc

ONE_LINE = """
loading = 0.1
frequency = { law = "poisson", rate = 10 }
severity = { law = "exponential", mean = 1 }
"""
LINE = """{ frequency = { law = "poisson", rate = 10 }, severity = { law = "constant", value = 1 }, \
mixing = { law = "gamma", variance = 0.1 } }"""
LINES = f"loading = 0.1\nlines.a = {LINE}\nlines.b = {LINE}\nlines.c = {LINE}"
HIT = 'hits.a.severity = { law = "constant", value = 1 }'
LAYER = 'type = "excess_of_loss", retention = 1'


def merged(table, changes):
    for key, value in changes.items():
        is_part = isinstance(value, dict) and key in table and value and "law" not in value
        table[key] = merged(table[key], value) if is_part else value
    return table


def refusal(base, change):
    with pytest.raises(sc.ScenarioError) as caught:
        sc.Scenario.from_dict(merged(tomllib.loads(base), tomllib.loads(change)))
    return str(caught.value)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("captial = 1", "captial (= 1) is not a key of scenario. Did you mean 'capital'?"),
        ("Capital = 1", "Did you mean 'capital'?"),
        ("capital = [1, -2]", "capital.1 is -2; set it to a finite number of 0 or more"),
        ("capital = true", "capital is true"),
        ('capital = "100"', "Only a percentage stands in quotes"),
        ("capital = []", "at least one value"),
        ("capital = { from = 0, to = 10, step = 3 }", "Use 9.0 or 12.0"),
        ("capital = { from = 0, to = 1e300, step = 1 }", "over the limit"),
        ("horizon = 0", "horizon is 0"),
        ("horizon = 1e9", "limit of a billion"),
        ('monitoring = "montly"', "Did you mean 'monthly'?"),
        ("loading = nan", "loading is nan"),
        ("premium = 11", "loading is given too"),
        ("seed = 1", "option of the run"),
        ("frequency.rate = -1", "frequency.rate is -1"),
        ("frequency.rate = 0", "no claim ever occurs"),
        ('frequency = { law = "poison", rate = 1 }', "Did you mean 'poisson'?"),
        ('frequency = { law = "negative_binomial", n = 1, p = 0.5 }', "Libraries disagree"),
        ('frequency = { law = "negative_binomial", mean = 5, variance = 4 }', "at least the mean"),
        ('frequency = { law = "hawkes", rate = 1, branching = 1, decay = 1 }', "claims explode"),
        ('frequency = { law = "binomial", n = 2.5, p = 0.5 }', "whole number"),
        ('frequency = { law = "regimes", rates = [1, 2], switching = [[0.9, 0.1], [0.5, 0.5]] }', "not probabilities"),
        ('frequency = { law = "regimes", rates = [1, 2], switching = [[0, 0], [1, -1]] }', "never reached"),
        ('frequency = { law = "regimes", rates = [1, 2], switching = [[-2e9, 2e9], [2e9, -2e9]] }', "billion"),
        ('frequency = { law = "renewal", interarrival = { law = "lomax", shape = 1, scale = 1 } }', "finite mean"),
        ('frequency = { law = "binomial", n = 2, p = 0.5 }\nmixing = { law = "gamma", variance = 1 }', "mixing cannot scale a binomial"),
        ('mixing = { law = "uniform", low = 0, high = 3 }', "mean of 1.5"),
        ('mixing = { law = "gamma", cv = 0.1 }', "square of the cv"),
        ('mixing = { law = "weibull", variance = 0.1 }', "gamma, lognormal, inverse_gaussian"),
        ('severity = { law = "pareto", shape = 2, scale = 1 }', "Do you mean lomax"),
        ('severity = { law = "lomax", shape = 2, minimum = 1 }', "Do you mean pareto"),
        ('severity = { law = "lomax", shape = 1, scale = 1 }', "infinite mean"),
        ('severity = { law = "lomax", mean = 1, cv = 0.5 }', "cv above 1"),
        ('severity = { law = "lognormal", mean = 0, sigma = 1 }', "mean of its logarithm is mu"),
        ('severity = { law = "lognormal", mu = 5000, sigma = 1 }', "describe the logarithm"),
        ('severity = { law = "gamma", shape = 2, rate = 1 }', "scale = 1 / rate"),
        ('severity = { law = "uniform", low = 2, high = 1 }', "above low"),
        ('severity = { law = "discrete", values = [1, 2], probabilities = [0.5, 0.4] }', "add up to 0.9"),
        ('severity = { law = "empirical", file = "absent.csv" }', "absent.csv"),
        ('severity = { law = "empirical", values = [1.0, -1.0] }', "severity.values.1 is -1"),
        ('severity = { law = "product", factors = [{ law = "beta", a = 0, b = 1 }] }', "severity.factors.0.a is 0"),
        ('severity = { law = "phase_type", initial = [1, 0], generator = [[-1, 1], [1, -1]] }', "never ends"),
        ('severity = { law = "phase_type", initial = [1, 0], generator = [[-1, 2], [0, -1]] }', "generator.0"),
        ("severity.limit = 0", "severity.limit is 0"),
        ("limit = 5", "inside severity"),
        ('claims_per_event = { law = "constant", value = 1.5 }', "whole number"),
        ('claims_per_event = { law = "geometric", p = 0.5 }', "mean = 1 / p"),
        ('claims_per_event = { law = "hypergeometric", seats = 5, insured = 2, deaths = { law = "constant", value = 6 } }', "exceeds the 5 seats"),
        ('dependence.copula = "comonotone"', "acts on lines"),
        ('reinsurance = [{ type = "quota_share", ceded = 30 }]', 'reinsurance.0.ceded is 30; set it to a number from 0 to 1, such as 0.3 or "30%"'),
        ('reinsurance = [{ type = "surplus", line = 1, lines = 4 }]', "needs a product severity"),
        (f"reinsurance = [{{ {LAYER}, reinstatements = 1 }}]", "finite limit"),
        (f"reinsurance = [{{ {LAYER}, limit = 1, reinstatement_rate = 1 }}]", "give their number"),
        (f"reinsurance = [{{ {LAYER}, limit = 1, reinstatements = 1, reinstatement_rate = [1, 1] }}]", "one for each"),
        (f'reinsurance = [{{ {LAYER}, covers = ["a"] }}]', "only a top-level treaty"),
        (f'reinsurance = [{{ type = "tower", layers = [{{ {LAYER} }}, {{ retention = 2 }}] }}]', "recovered twice"),
        ("sweep.loadng = [1]", "Did you mean 'loading'?"),
        ("sweep.loading = 0.2", "give a list"),
        ("sweep.loading = [0.1, 0.1]", "twice"),
        ("sweep.capital = [1, 2]", "dimension of every result"),
        ("sweep.severity.mean = [1, -1]", "sweep cell severity_mean=-1: severity.mean is -1"),
        ('sweep."reinsurance.0.retention" = [1]', "it is empty"),
        ("sweep.loading = [1]\nsweep.s.rows = [{ loading = 2 }]", "sweep.loading sets too"),
        ("sweep.method.rows = [{ loading = 2 }]", "results use"),
        ('sweep.severity.file = ["a"]\nsweep.severity.column = ["x"]', "both choose the data"),
        ("sweep.loading = { from = 0, to = 400, step = 1 }\nsweep.interest = { from = 0, to = 400, step = 1 }", "160,801 cells, over the limit of 100,000"),
        ("capital = { from = 0, to = 30000, step = 1 }\nsweep.loading = { from = 0, to = 10000, step = 1 }", "limit of 2 GB"),
    ],
)  # fmt: skip
def test_one_line(change, message):
    assert message in refusal(ONE_LINE, change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ('severity = { law = "constant", value = 1 }', "cannot stand beside [lines]"),
        ("lines.a.capital = 1", "All lines share it"),
        ('lines.d.severity = { law = "constant", value = 1 }', "lines.d.frequency is missing"),
        (f"shocks.a = {{ rate = 1, {HIT} }}", "name of a line"),
        (f"shocks.s = {{ rate = 1, {HIT.replace('.a.', '.aa.')} }}", "Did you mean 'a'?"),
        (f'reinsurance = [{{ {LAYER}, covers = ["d"] }}]', "not a line or shock"),
        ('dependence = { copula = "t", correlation = 0.5 }', "dependence.df is missing"),
        ('dependence = { copula = "gumbel", correlation = 0.5 }', "takes theta, kendall_tau"),
        ('dependence = { copula = "gumbel", theta = 0.5 }', "1 (independence) or more"),
        ('dependence = { copula = "gaussian", correlation = 0.5, kendall_tau = 0.5 }', "not both"),
        ('dependence = { copula = "gaussian", correlation = -0.6 }', "eigenvalue -0.2"),
        ('dependence = { copula = "gaussian", correlation = [[1, 0], [0, 1]] }', "in its order"),
        ('dependence = { copula = "gaussian", lines = ["a", "b"], correlation = [[1, 0], [0.5, 1]] }', "symmetric"),
        ('dependence.copula = "comonotone"\nlines.a.mixing = "none"', "line 'a' has none"),
        ('dependence.copula = "comonotone"\nlines.a.mixing.redraw = "once"', "one redraw"),
        ("contagion = { decay = 1, branching.a.b = 1, branching.b.a = 1 }", "spectral radius of 1"),
        ("contagion = { decay = 1, branching.a.b = 1.5 }", "baseline would be negative"),
        ('contagion = { decay = 1, branching.a.b = 0.1 }\nlines.a.frequency = { law = "polya", rate = 1, contagion = 1 }', "poisson lines only"),
        ("lines.a.loading = 1\nlines.b.loading = 1\nlines.c.premium = 1\nsweep.loading = [1, 2]", "would change nothing"),
        ("sweep.lines.aa.loading = [1]", "Did you mean 'a'?"),
    ],
)  # fmt: skip
def test_several_lines(change, message):
    assert message in refusal(LINES, change)


def test_shared_mixing_needs_claims_that_are_not_shocks():
    base = f"loading = 0\nlines.a = {{}}\nshocks.s = {{ rate = 1, {HIT} }}"
    assert sc.Scenario.from_toml(base).portfolio.rates().tolist() == [0, 1]
    assert "never touches a shock" in refusal(base, 'mixing = { law = "gamma", variance = 1 }')


def test_constructors_give_the_same_advice_as_files():
    with pytest.raises(sc.ScenarioError, match="Do you mean lomax"):
        sc.Pareto(shape=2, scale=1)
    with pytest.raises(sc.ScenarioError, match="mean is missing"):
        sc.Exponential()
    with pytest.raises(sc.ScenarioError, match="mixing has no effect on CustomClaims"):
        sc.Scenario(claims=sc.CustomClaims(print, 1), mixing=sc.GammaMixing(1), loading=0)


def test_help_shows_the_keys_of_a_file():
    for kind in (sc.Scenario, sc.Gamma, sc.Empirical, sc.EventTable, sc.Spliced):
        assert inspect.signature(kind).parameters.keys() == kind.keys.keys()


EVERYTHING = """
name = "all"
capital = { from = 0, to = 2, step = 1 }
horizon = [1]
monitoring = "yearly"
loading = 0.1
pricing = "base"
severity_mixing = { law = "uniform", low = 0, high = 2, redraw = "once" }
dependence = { copula = "t", df = 3, lines = ["a", "b"], correlation = [[1, 0], [0, 1]] }
contagion = { decay = 1, branching = { s = { a = 0.1 } } }
[lines.a]
frequency = { law = "poisson", rate = 10 }
mixing = { law = "gamma", variance = 0.1 }
severity = { law = "product", factors = [{ law = "empirical", values = [1] }, { law = "beta", mean = 0.1, cv = 1 }] }
reinsurance = [{ type = "surplus", line = 1, lines = 2 }]
[lines.b]
frequency = { law = "regimes", rates = [1, 2], switching = [[-1, 1], [1, -1]] }
mixing = { law = "lognormal", variance = 0.1 }
claims_per_event = { law = "hypergeometric", seats = 90, insured = 2, deaths = { law = "logarithmic", p = 0.5 } }
[lines.b.severity]
law = "spliced"
body = { law = "phase_type", initial = [1], generator = [[-1]] }
tail = { law = "mixture", weights = [1], components = [{ law = "weibull", shape = 2, scale = 1 }] }
threshold = 1
tail_probability = 0.1
[shocks.s]
rate = 1
hits.a = { probability = 0.5, severity = { law = "product", factors = [{ law = "scipy", name = "fisk", c = 3, scale = 1 }] } }
[[reinsurance]]
type = "tower"
covers = ["s"]
layers = [{ retention = 1, limit = 1, reinstatements = 1, reinstatement_rate = [1] }]
[sweep]
interest = [0]
"lines.b.premium" = { from = 1, to = 1, step = 1 }
"lines.a.mixing" = [{ label = "x", law = "gamma", variance = 1 }]
stress = { rows = [{ label = "x", "lines.a.frequency.rate" = 20, dependence = { df = 4 } }] }
"""
JUNK = [None, True, 0, 1e308, 10**400, math.nan, "x", [], [{}], {"law": []}, {1: 1}]
JUNK += [datetime.date(2020, 1, 1)]


def places(part, path=()):
    for key, value in part.items() if isinstance(part, dict) else enumerate(part):
        yield (*path, key)
        if isinstance(value, dict | list):
            yield from places(value, (*path, key))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("junk", JUNK, ids=lambda junk: str(junk)[:12])
def test_junk_under_any_key_is_refused_or_stored(junk):
    whole, refused = tomllib.loads(EVERYTHING), 0
    sc.Scenario.from_dict(whole)
    for path in places(whole):
        holder = table = copy.deepcopy(whole)
        for key in path[:-1]:
            holder = holder[key]
        holder[path[-1]] = junk
        try:
            scenario = sc.Scenario.from_dict(table)
        except sc.ScenarioError:
            refused += 1
        else:
            assert sc.from_stored_text(sc.stored_text(scenario)) == scenario, path
    assert refused > 70
