"""What the client's own key may do."""

from ibr_client.results import Key
from ibr_client.steps import Call, Steps, fetch


def get_key() -> Steps[Key]:
    """The name, rights and models of the key that this client sends."""
    return fetch(Key, Call("GET", "/v1/key"))
