"""Values that an object derives from its fields, and keeps."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

Result = TypeVar("Result")


class unlocked_property(Generic[Result]):
    """A `cached_property` for threads: Python 3.11's lets one instance compute at a time."""

    def __init__(self, compute: Callable[[Any], Result]) -> None:
        self._compute = compute

    def __get__(self, instance: Any, owner: type | None = None) -> Result:
        if instance is None:
            raise AttributeError(self._compute.__name__)
        instance.__dict__[self._compute.__name__] = value = self._compute(instance)
        return value


class PicklesFieldsOnly:
    """For a dataclass whose derived values are large, or suit only this process."""

    def __getstate__(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}  # type: ignore[attr-defined]
