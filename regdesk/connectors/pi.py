"""AVEVA's PI Web API: finds tags, and reads their recorded values."""

import base64
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Any, NamedTuple
from urllib.parse import quote

from regdesk.connectors.failures import ConnectionFailed
from regdesk.connectors.web import Waiting, WebService, errors_in
from regdesk.core.clock import utc_text

PAGE_ITEMS = 50_000
MOST_TAGS = 200
_VALUE_FIELDS = ("Timestamp", "Value", "Good", "Questionable", "Substituted", "Errors")


class SignIn(StrEnum):
    WINDOWS = "windows"
    BASIC = "basic"
    BEARER = "bearer"


class PiQuality(StrEnum):
    GOOD = "good"
    BAD = "bad"
    """Not marked good, or a digital state such as `I/O Timeout` in place of a number."""
    QUESTIONABLE = "questionable"
    SUBSTITUTED = "substituted"


class PiReading(NamedTuple):
    time_ms: int
    value: float | None
    quality: PiQuality


@dataclass(frozen=True)
class PiTag:
    path: str
    r"""`\\server\name`."""
    description: str
    units: str
    web_id: str


class PiWebApi(WebService):
    def __init__(self, address: str, sign_in: SignIn, user: str = "", secret: str = "") -> None:
        basic = base64.b64encode(f"{user}:{secret}".encode()).decode()
        header = {SignIn.BASIC: f"Basic {basic}", SignIn.BEARER: f"Bearer {secret}"}.get(sign_in)
        super().__init__(
            "PI Web API",
            address,
            headers={"Authorization": header} if header else {},
            secrets=[basic, secret] if secret else [],
            windows_sign_in=sign_in == SignIn.WINDOWS,
            if_denied="Check how you sign in, and that your account may read the tags.",
        )

    def servers(self, waiting: Waiting) -> dict[str, str]:
        """Return the WebId of each Data Archive, by its name."""
        found = self.objects(self.get("dataservers", {}, waiting), "Items")
        return {self._text(each, "Name"): self._text(each, "WebId") for each in found}

    def search(self, pattern: str, waiting: Waiting) -> list[PiTag]:
        """Return the first `MOST_TAGS` tags whose names fit a pattern with `*` and `?`."""
        query: dict[str, str | int] = {"nameFilter": pattern, "maxCount": MOST_TAGS}
        tags: list[PiTag] = []
        failures = []
        for web_id in self.servers(waiting).values():
            try:
                found = self.get(f"dataservers/{quote(web_id, safe='')}/points", query, waiting)
                tags += map(self._tag, self.objects(found, "Items"))
            except ConnectionFailed as failure:  # The list often has servers that are long gone.
                failures.append(failure)
        if failures and not tags:
            raise failures[0]
        return tags[:MOST_TAGS]

    def tag(self, name: str, waiting: Waiting) -> PiTag:
        """Find a tag by its path, or by its name if only one Data Archive has such a tag."""
        whole = name.startswith("\\\\")
        found = []
        for path in [name] if whole else [rf"\\{each}\{name}" for each in self.servers(waiting)]:
            try:
                found.append(self._tag(self.get("points", {"path": path}, waiting)))
            except ConnectionFailed as failure:
                if failure.status != 404:
                    raise
        if not found:
            raise ConnectionFailed(f"PI has no tag {name}.", "Search for it, and map it again.")
        if len(found) > 1:
            paths = self.quote(" or ".join(each.path for each in found))
            raise ConnectionFailed(f"Several servers have a tag {name}.", f"Map it as {paths}.")
        return found[0]

    def recorded(self, tag: PiTag, start: int, end: int, waiting: Waiting) -> list[PiReading]:
        """Return all readings from `start` up to `end`, after the last one before `start`.

        A reply that `maxCount` cuts short does not say so. It is known to be whole only once it
        reaches the end, or asking on from its last reading brings no later one.
        """
        readings: list[PiReading] = []
        since = utc_text(start)
        while items := self._values(tag, since, utc_text(end), waiting):
            page = [self._reading(tag, item) for item in items]
            if readings:
                last_ms = readings[-1].time_ms
                if page[-1].time_ms <= last_ms:
                    if len(page) >= PAGE_ITEMS:
                        raise self.unexpected(f"{tag.path} has too many values at one time")
                    break
                page = [each for each in page if each.time_ms >= last_ms]
                while readings and readings[-1].time_ms == page[0].time_ms:
                    readings.pop()
            readings += page
            if page[-1].time_ms >= end * 1000:
                break
            if page[-1].time_ms > start * 1000:
                since = items[-1]["Timestamp"]
        else:
            if readings:  # The reading that was asked on from should have come again.
                cause = f"PI Web API stopped partway through {tag.path}."
                raise ConnectionFailed(cause, "Try again later.")
        before = [each for each in readings if each.time_ms < start * 1000]
        return before[-1:] + [r for r in readings if start * 1000 <= r.time_ms < end * 1000]

    def _values(self, tag: PiTag, since: str, until: str, waiting: Waiting) -> list[dict[str, Any]]:
        query: dict[str, str | int] = {
            "startTime": since,
            "endTime": until,
            "boundaryType": "Outside",
            "maxCount": PAGE_ITEMS,
            "selectedFields": ";".join(["Errors", *(f"Items.{name}" for name in _VALUE_FIELDS)]),
        }
        document = self.get(f"streams/{quote(tag.web_id, safe='')}/recorded", query, waiting)
        self._refuse_errors(tag, document)
        return self.objects(document, "Items")

    def _reading(self, tag: PiTag, item: dict[str, Any]) -> PiReading:
        self._refuse_errors(tag, item)
        try:
            moment = datetime.fromisoformat(item["Timestamp"])
        except (KeyError, TypeError, ValueError):
            raise self.unexpected("a value has no Timestamp") from None
        if moment.tzinfo is None:
            raise self.unexpected("a Timestamp has no time zone")
        time_ms, value = round(moment.timestamp() * 1000), item.get("Value")
        if type(value) not in (int, float) or item.get("Good") is not True:
            return PiReading(time_ms, None, PiQuality.BAD)
        if item.get("Questionable"):
            return PiReading(time_ms, value, PiQuality.QUESTIONABLE)
        edited = item.get("Substituted")
        return PiReading(time_ms, value, PiQuality.SUBSTITUTED if edited else PiQuality.GOOD)

    def _refuse_errors(self, tag: PiTag, part: dict[str, Any]) -> None:
        if errors := part.get("Errors"):
            why = self.quote(errors_in(errors) or errors)
            cause = f"PI Web API failed partway through {tag.path} ({why})."
            raise ConnectionFailed(cause, "Try again later.")

    def _tag(self, point: dict[str, Any]) -> PiTag:
        description, units = (str(point.get(k) or "") for k in ("Descriptor", "EngineeringUnits"))
        return PiTag(self._text(point, "Path"), description, units, self._text(point, "WebId"))

    def _text(self, item: dict[str, Any], key: str) -> str:
        if not isinstance(text := item.get(key), str):
            raise self.unexpected(f"an item has no {key}")
        return text
