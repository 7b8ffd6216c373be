"""What can be done only at the computer that serves a library: letting tablets in, and quitting."""

from dataclasses import asdict

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from ..network import Address, Host
from .door import Door
from .routes_library import Form
from .site import site_of


async def tablets(request: Request) -> Response:
    door = _door(request)
    likely = [host for host in door.hosts if host.likely] or door.hosts
    return JSONResponse(
        {
            "letIn": door.tablets.let_in or door.fixed is not None,
            "fixed": door.fixed is not None,
            "https": door.https,
            "onlyHttps": door.only_https,
            "invitations": [_invitation(door, host) for host in likely],
            "devices": [asdict(device) for device in door.tablets.devices],
        }
    )


async def switch(request: Request) -> Response:
    door, form = _door(request), await Form.of(request)
    door.tablets.switch(let_in=form.get("letIn", bool), https=form.get("https", bool))
    await door.update()
    door.drop_visitors()
    return await tablets(request)


async def unpair(request: Request) -> Response:
    door = _door(request)
    door.tablets.remove((await Form.of(request)).get("digest", str))
    door.drop_visitors()  # The others are back within a second.
    return await tablets(request)


async def end_run(request: Request) -> Response:
    _door(request)
    site_of(request).inbox.stop()
    return JSONResponse(None)


def _door(request: Request) -> Door:
    site = site_of(request)
    if site.door is None:
        raise HTTPException(404, "There is nothing here.")
    if not site.access.is_at_the_computer(request):
        raise HTTPException(403, "This can be done only on the computer that runs Leggio.")
    return site.door


def _invitation(door: Door, host: Host) -> dict[str, object]:
    import segno

    url = f"{'https' if door.https else 'http'}://{Address(host.name, door.port)}/?token={door.tablets.invitation}"
    modules = ["".join(map(str, row)) for row in segno.make(url, micro=False).matrix]
    return {"url": url, "network": host.adapter, "modules": modules}


ROUTES = [
    Route("/library/tablets", tablets),
    Route("/library/tablets", switch, methods=["POST"]),
    Route("/library/unpair", unpair, methods=["POST"]),
    Route("/library/quit", end_run, methods=["POST"]),
]
