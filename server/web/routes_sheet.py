"""The pages of a PDF as pictures, and the corrections to what was read from them."""

from starlette.routing import Route

ROUTES: list[Route] = []
