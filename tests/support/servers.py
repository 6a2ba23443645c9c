"""Stand-ins for Data Miner, PI Web API and a mail relay, on loopback. Each test starts its own."""

import base64
import email
import email.policy
import fnmatch
import gzip
import json
import socket
import threading
from bisect import bisect_left, bisect_right
from contextlib import suppress
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer
from socketserver import TCPServer, ThreadingMixIn
from urllib.parse import parse_qsl, urlsplit

KEY = "key-5f1c0e77"
PASSWORD = "password-93b2d4"
TOKEN = "token-ac81e6"


class _Server(ThreadingMixIn, HTTPServer):
    daemon_threads = True
    server_bind = TCPServer.server_bind  # HTTPServer's own would look its host's name up.


class StandIn:
    """`fault(path, query)` may return a status, "cut", "silence" or a whole reply."""

    def __init__(self):
        self.requests, self.fault, self._closing = [], lambda path, query: None, threading.Event()
        stand_in = self

        class Handler(BaseHTTPRequestHandler):
            protocol_version = "HTTP/1.1"
            disable_nagle_algorithm = True

            def do_GET(self):
                with suppress(ConnectionError):
                    stand_in._serve(self)

            def log_message(self, *_):
                pass

        self._server = _Server(("127.0.0.1", 0), Handler)
        self.port = self._server.server_address[1]
        self.url = f"http://127.0.0.1:{self.port}/api"

    def use_tls(self, context):
        self._server.socket = context.wrap_socket(self._server.socket, server_side=True)
        self.url = self.url.replace("http:", "https:")

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=[0.005], daemon=True).start()
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()

    def heal(self):
        self.fault = lambda path, query: None

    def _serve(self, request):
        parts = urlsplit(request.path)
        path, query = parts.path.removeprefix("/api/"), dict(parse_qsl(parts.query))
        self.requests.append((path, query))
        fault = self.fault(path, query)
        if fault == "silence":
            self._closing.wait(10)
            request.close_connection = True
            return
        if isinstance(fault, int):
            # A careless server repeats what it was sent.
            said = " ".join(request.headers.values())
            fault = fault, {"errors": [{"field": "request", "message": f"not liked: {said}"}]}
        reply = fault if isinstance(fault, tuple) else self.answer(path, query, request.headers)
        status, document, headers = (*reply, {})[:3]
        body = json.dumps(document).encode()
        body = gzip.compress(body, 1) if len(self.requests) % 2 else body
        request.send_response(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            request.send_header(name, str(value))
        request.end_headers()
        request.wfile.write(body[: len(body) // 2] if fault == "cut" else body)
        request.close_connection = fault == "cut"


def iso(moment):
    return datetime.fromtimestamp(moment, UTC).replace(tzinfo=None).isoformat()


class DataMinerStandIn(StandIn):
    TIME = "datetime_beginning_utc"

    def __init__(self):
        super().__init__()
        names = ("reserve_market_results", "reg_market_results", "reg_zone_prelim_bill")
        self.feeds = {name: [] for name in (*names, "rt_fivemin_hrl_lmps", "rt_hrl_lmps")}
        self.archived_before = 0

    def post(self, feed, start, end, step=300, **columns):
        """A column is a value, or a function of the row's time."""
        self.feeds[feed] += [
            {self.TIME: iso(at)} | {k: v(at) if callable(v) else v for k, v in columns.items()}
            for at in range(start, end, step)
        ]

    def post_day(self, period, capability=24.0):
        prices = {"locale": "PJM_RTO", "reg_ccp": capability, "reg_pcp": 1.2}
        self.post("reserve_market_results", period.start, period.end, service="REG", **prices)
        self.post("reg_market_results", period.start, period.end, 1800, rega_mileage=24)

    def answer(self, feed, query, headers):
        def refusal(field, message):
            return 400, {"errors": [{"field": field, "message": message}]}

        if headers.get("Ocp-Apim-Subscription-Key") != KEY:
            return 401, {"message": "Access denied due to invalid subscription key."}
        if feed not in self.feeds:
            return 404, {}
        query = dict(query)
        first, count = int(query.pop("startRow", 0)), int(query.pop("rowCount", 0))
        if first < 1 or not 0 < count <= 50_000:
            return refusal("rowCount", "startRow and rowCount are required")
        ends = (datetime.strptime(t, "%m-%d-%Y %H:%M") for t in query.pop(self.TIME).split(" to "))
        low, high = (each.isoformat() for each in ends)
        if "lmps" in feed and low < (cutoff := iso(self.archived_before)):
            if high >= cutoff or low[:4] != high[:4]:
                return refusal(self.TIME, "the range spans the archive's cutoff or two years")
            if "pnode_id" in query:
                return refusal("pnode_id", "archived data cannot be filtered by node")
        rows = [
            row
            for row in reversed(self.feeds[feed])
            if low <= row[self.TIME] <= high
            and all(str(row[k]).lower() in v.lower().split(";") for k, v in query.items())
        ]
        return 200, {"items": rows[first - 1 : first - 1 + count], "totalRows": len(rows)}


class PiStandIn(StandIn):
    """One Data Archive, PLANT. It cuts a reply at `most` items without saying so."""

    def __init__(self):
        super().__init__()
        self.tags, self.units, self.most = {}, {}, 150_000
        basic = base64.b64encode(f"analyst:{PASSWORD}".encode()).decode()
        self.accepts = lambda header: header in (f"Basic {basic}", f"Bearer {TOKEN}")
        self.challenge = {}

    def record(self, tag, times, values, units=""):
        """A value is a number, or the fields of its item."""
        self.units[tag] = units
        self.tags[tag] = [
            (int(at), value if isinstance(value, dict) else {"Value": float(value)})
            for at, value in zip(times, values, strict=True)
        ]

    def answer(self, path, query, headers):
        if not self.accepts(headers.get("Authorization")):
            return 401, {"Message": "Authorization has been denied."}, self.challenge
        points = [
            {"WebId": f"P{n}", "Path": rf"\\PLANT\{tag}", "EngineeringUnits": self.units[tag]}
            for n, tag in enumerate(self.tags)
        ]
        if path == "dataservers":
            return 200, {"Items": [{"Name": "PLANT", "WebId": "S1"}]}
        if path == "dataservers/S1/points":
            fits = [fnmatch.fnmatch(tag.lower(), query["nameFilter"].lower()) for tag in self.tags]
            return 200, {"Items": [point for point, ok in zip(points, fits, strict=True) if ok]}
        if path == "points":
            found = [point for point in points if point["Path"] == query["path"]]
            return (200, found[0]) if found else (404, {"Errors": ["Not found."]})
        if int(query["maxCount"]) > 150_000:
            return 400, {"Errors": ["maxCount is too large."]}
        readings = list(self.tags.values())[int(path.split("/")[1][1:])]
        start, end = (
            datetime.fromisoformat(query[k]).timestamp() for k in ("startTime", "endTime")
        )
        outside = query.get("boundaryType") == "Outside"
        first = max(bisect_left(readings, start, key=lambda each: each[0]) - outside, 0)
        stop = bisect_right(readings, end, key=lambda each: each[0]) + outside
        kept = readings[first:stop][: min(int(query["maxCount"]), self.most)]
        return 200, {"Items": [{"Timestamp": f"{iso(at)}Z", "Good": True} | v for at, v in kept]}


class RelayStandIn:
    def __init__(self, **options):
        self.messages, self.refusing, self._options = [], False, options

    def __enter__(self):
        from aiosmtpd.controller import Controller

        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self._controller = Controller(
            self, "127.0.0.1", self.port, server_hostname="relay", **self._options
        )
        self._controller.start()
        return self

    def __exit__(self, *_):
        self._controller.stop()

    async def handle_DATA(self, server, session, envelope):
        if self.refusing:
            return "451 The queue is full"
        self.messages.append(
            email.message_from_bytes(envelope.content, policy=email.policy.default)
        )
        return "250 OK"
