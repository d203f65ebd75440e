"""Who may make which request: by key, or without keys by where the request comes from."""

from app.api.access.guard import Guard
from app.api.access.listening import check_listening
from app.api.access.policy import Access, access_needed

__all__ = ["Access", "Guard", "access_needed", "check_listening"]
