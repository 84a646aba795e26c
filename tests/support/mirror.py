"""A server on 127.0.0.1 that stands in for the archives, through SVSIM_MIRROR."""

import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

NAVCEN = "/navcen.uscg.gov/sites/default/files/gps"
CORS = "/noaa-cors-pds.s3.amazonaws.com/rinex"
BKG = "/igs.bkg.bund.de/root_ftp/IGS/BRDC"
CODE = "/www.aiub.unibe.ch/download/CODE"


class Mirror(ThreadingHTTPServer):
    """`files` has a content for each path, or a function that answers. `asked` lists requests."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.files = {}
        self.asked = []
        self.closing = threading.Event()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        served = self.server.files.get(self.path, answer(404))
        with suppress(ConnectionError):  # The client may hang up.
            (served if callable(served) else answer(200, served))(self)

    def log_message(self, *_):
        pass


def answer(status, body=b"", *, length="true", location=None):
    """`length` is what the header claims; None leaves it out."""
    content = body.encode() if isinstance(body, str) else body

    def send(handler):
        handler.send_response(status)
        if length is not None:
            handler.send_header("Content-Length", len(content) if length == "true" else length)
        if location:
            handler.send_header("Location", location)
        handler.end_headers()
        handler.wfile.write(content)

    return send


@contextmanager
def serving(monkeypatch):
    with Mirror() as mirror:
        monkeypatch.setenv("SVSIM_MIRROR", mirror.url)
        threading.Thread(target=mirror.serve_forever, args=[0.005], daemon=True).start()
        try:
            yield mirror
        finally:
            mirror.closing.set()
            mirror.shutdown()
