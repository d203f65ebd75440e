"""The route by which a client learns what its own key may do."""

from typing import Literal

from fastapi import APIRouter
from pydantic import BaseModel, Field

from app.api.access import Granted
from app.api.problems import documented
from app.api.requests.query import StrictRoute

router = APIRouter(tags=["keys"], route_class=StrictRoute, responses=documented(422))


class KeyView(BaseModel):
    name: str | None = Field(description="Null unless it is of `IBR_KEYS_FILE`.", examples=["shop"])
    rights: Literal["predict", "read", "write"]
    models: list[str] = Field(description="Patterns of names.", examples=[["sales-*"]])


@router.get("/v1/key")
async def get_key(grant: Granted) -> KeyView:
    """What this request's key may do. A service without keys allows everything."""
    return KeyView.model_validate(
        {"name": grant.name, "rights": grant.rights.word, "models": grant.models}
    )
