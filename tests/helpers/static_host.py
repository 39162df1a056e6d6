"""A static host on this machine, which notes what it is asked for."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote


class Host(NamedTuple):
    url: str  # with no slash at its end
    requests: list[str]  # paths


@contextmanager
def serve(folder: Path, headers: dict[str, str] | None = None) -> Iterator[Host]:
    requests: list[str] = []

    class Handler(SimpleHTTPRequestHandler):
        def end_headers(self) -> None:
            requests.append(unquote(self.path))
            for name, value in (headers or {}).items():
                self.send_header(name, value)
            super().end_headers()

        def log_message(self, *_: object) -> None:
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield Host(f"http://127.0.0.1:{server.server_port}", requests)
        finally:
            server.shutdown()
