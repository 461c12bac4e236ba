"""/v1/trouble"""

from typing import Annotated

from fastapi import APIRouter, Path

from lastleg.service.needs import needs
from lastleg.service.records import Record
from lastleg.service.state import Service
from lastleg.service.store import trouble


def router(service: Service) -> APIRouter:
    routes = APIRouter(prefix="/v1/trouble", tags=["trouble"])

    @routes.get("")
    def list_trouble() -> Record:
        """All that needs the dispatcher now, each with its reason."""
        db = service.store.reader
        db.execute("BEGIN")  # one snapshot
        try:
            return needs(db, service.moment(), service.settings.confirm) | {"failing": service.engine.failing}
        finally:
            db.execute("COMMIT")

    @routes.delete("/{id}", status_code=204)
    async def dismiss(id: Annotated[int, Path(ge=0, le=2**62)]) -> None:
        """Takes an entry off the list. Its order stays as it is."""
        await service.run(lambda tx: trouble.dismiss(tx, id))

    return routes
