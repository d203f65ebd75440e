"""Who may make which request: by key, or without keys by where the request comes from."""

from app.api.access.granted import Granted, rows_to_list
from app.api.access.guard import Guard
from app.api.access.keys import Keys
from app.api.access.listening import check_listening
from app.api.access.policy import PUBLIC, need_of

__all__ = ["PUBLIC", "Granted", "Guard", "Keys", "check_listening", "need_of", "rows_to_list"]
