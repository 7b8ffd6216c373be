"""Small libraries of generated studies, served with the user's own folders kept out of it."""

import json
import os
from contextlib import contextmanager
from urllib.parse import urlencode

from notation import musicxml
from performer import Performer, random_bars
from serving import serving

from leggio.score import read_score


def study(seed, bars=12):
    tune, bass = random_bars(bars, seed)
    return musicxml(*tune, others=[bass], title=f"Study {seed}")


def write_studies(folder, *seeds):
    folder.mkdir(parents=True, exist_ok=True)
    for seed in seeds:
        (folder / f"{seed}.musicxml").write_text(study(seed))
    return folder


def performer(folder, seed, bars=range(12), **manner):
    return Performer(read_score(folder / f"{seed}.musicxml")).play(bars, **manner)


def apart(home):
    """An environment in which nothing is paired, and no launcher is made, for the one who runs the tests."""
    return os.environ | {"XDG_DATA_HOME": str(home / "data"), "LEGGIO_LIBRARY": str(home / "library")}


@contextmanager
def serving_library(home, *arguments, **options):
    """Of the folder `library` in `home`."""
    with serving("serve", "--device", "browser", *arguments, env=apart(home), **options) as server:
        yield server


def post(server, action, body=None, **query):
    """The status, and the answer or the sentence."""
    body = body if isinstance(body, bytes) else json.dumps(body or {})
    response = server.request("POST", f"/library/{action}?{urlencode(query)}", body)
    return response.status, json.loads(response.body) if response.status == 200 else response.body.decode()


def get(server, what, **query):
    return json.loads(server.get(f"/library/{what}?{urlencode(query)}").body)
