"""How the numerics say that a model is beyond them."""


class NoForm(Exception):
    """No deterministic method here fits the model. The message says why, to a user."""
