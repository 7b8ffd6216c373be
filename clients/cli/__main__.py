"""`python -m leggio.clients.cli`, which a launcher runs: it needs no script on the PATH."""

from .main import run

if __name__ == "__main__":
    run()
