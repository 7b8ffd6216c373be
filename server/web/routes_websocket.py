"""The WebSocket: reports go out on it, and commands and sound come in."""

import asyncio

from starlette.responses import PlainTextResponse
from starlette.routing import WebSocketRoute
from starlette.websockets import WebSocket
from websockets.frames import CloseCode

from ..commands import MESSAGES_A_SECOND
from .connections import WebSocketConnection
from .receiver import Flooding, Receiver
from .site import site_of

MAX_CLIENTS = 1000  # those with the token get in beyond it


async def exchange_messages(websocket: WebSocket) -> None:
    site, query = site_of(websocket), websocket.query_params
    may_control = site.access.may_control(websocket)
    if len(site.clients) >= MAX_CLIENTS and not (may_control and "token" in query):
        refusal = PlainTextResponse(f"{MAX_CLIENTS} clients are watching already; try later.", 503)
        await websocket.send_denial_response(refusal)
        return
    await websocket.accept()
    connection: WebSocketConnection = websocket.state.connection
    receiver = Receiver(site.inbox, site.sound_input, connection.send_soon, may_control=may_control)
    client = site.clients.add(connection, receiver, wants_input="input" in query)
    watching = asyncio.create_task(site.clients.watch(client))
    try:
        while (message := await websocket.receive())["type"] == "websocket.receive":
            await receiver.receive(message["bytes"] if message.get("text") is None else message["text"])
    except Flooding:
        connection.close(CloseCode.POLICY_VIOLATION, f"More than {MESSAGES_A_SECOND} messages a second")
    finally:
        receiver.leave()
        site.clients.remove(client)
        watching.cancel()


async def wrong_path(websocket: WebSocket) -> None:
    await websocket.send_denial_response(PlainTextResponse("The WebSocket is at /ws.", 404))


ROUTES = [WebSocketRoute("/ws", exchange_messages), WebSocketRoute("/{path:path}", wrong_path)]
