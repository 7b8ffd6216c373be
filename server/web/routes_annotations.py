"""A piece's pencil marks and text."""

from starlette.routing import Route

ROUTES: list[Route] = []
