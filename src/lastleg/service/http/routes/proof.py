"""What becomes of an order at the door and afterwards: its photo, the customer's link, and erasing it."""

import asyncio
import secrets
from functools import partial

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse

from lastleg.service import photos
from lastleg.service.http.guard import COURIER
from lastleg.service.http.routes.common import shown_order
from lastleg.service.records import Record
from lastleg.service.refusal import Refusal
from lastleg.service.state import Service, digest
from lastleg.service.store import erasing, tracking
from lastleg.service.store.database import Tx
from lastleg.service.store.rows import find

_IMAGES = {kind: {"schema": {"type": "string", "format": "binary"}} for kind in photos.TYPES.values()}
# Whatever else a file may hold, no browser runs it, and no other site embeds it.
_INERT = {
    "content-security-policy": "default-src 'none'; sandbox",
    "cross-origin-resource-policy": "same-origin",
}


def router(service: Service) -> APIRouter:
    routes, decoding = APIRouter(prefix="/v1/orders", tags=["orders"]), asyncio.Semaphore(2)

    @routes.put("/{id:path}/photo", openapi_extra={"requestBody": {"required": True, "content": _IMAGES}})
    async def put_photo(id: str, request: Request) -> Record:
        """Proof of delivery: the bytes of a JPEG, PNG or WebP image. It replaces any earlier one."""
        find(service.store.reader, "orders", id)
        async with decoding:  # an image takes far more memory than its file
            kind = await run_in_threadpool(photos.media_type, image := await request.body())

        def keep(tx: Tx) -> None:
            if find(tx.db, "orders", id)["erased"] is not None:
                raise Refusal(409, "The order has been erased, so nothing more is kept with it.")
            tx.db.execute("INSERT OR REPLACE INTO photos VALUES (?, ?, ?)", (id, kind, image))

        await service.run(keep)
        return {"order": id, "type": kind, "bytes": len(image)}

    @routes.get("/{id:path}/photo", response_class=Response, responses={200: {"content": _IMAGES}})
    def get_photo(id: str, request: Request) -> Response:
        db, whole = service.store.reader, f"{id}/photo"
        # An id may hold a slash, and an order of that name has always been at this address.
        if (
            COURIER not in request.scope
            and db.execute("SELECT 1 FROM orders WHERE id = ?", (whole,)).fetchall()
        ):
            return JSONResponse(shown_order(service, whole))
        find(db, "orders", id)
        photo = db.execute('SELECT type, image FROM photos WHERE "order" = ?', (id,)).fetchone()
        if photo is None:
            raise Refusal(404, f"Order {id!r} has no photo.")
        saved_as = {"content-disposition": f"attachment; filename=photo.{photo['type'].partition('/')[2]}"}
        return Response(photo["image"], media_type=photo["type"], headers=_INERT | saved_as)

    @routes.post("/{id:path}/link", status_code=201)
    async def make_link(id: str) -> Record:
        """A page for the customer, which needs no token. Earlier links go on working."""
        token = secrets.token_urlsafe(24)
        await service.run(lambda tx: tracking.add_link(tx, id, digest(token)))
        return {"order": id, "url": f"/track/{token}"}

    @routes.post("/{id:path}/erase")
    async def erase_order(id: str, request: Request) -> Record:
        """Removes a closed order's places, own fields, notes and photo from the data folder, for good."""
        await service.run(partial(erasing.erase_order, name=id), guarded=True)
        await run_in_threadpool(request.app.state.desk.forget_erased)
        for _ in range(erasing.MERGES_AT_ONCE):
            if not await service.run(erasing.merge_some):
                break
        await run_in_threadpool(erasing.finish, service.store)
        return shown_order(service, id)

    return routes
