"""Receiving a request's body: within its limit, and without holding a large one in memory while it arrives."""

from collections.abc import AsyncGenerator, Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile
from typing import TypeVar

from anyio import to_thread
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import Request

from app.api.problems import RETRY_SOON, ProblemError
from app.api.threads import Lane, Lanes
from app.formats.reading.documents import parse_json
from app.formats.reading.encodings import decode
from app.formats.reading.files import MOST_FILES, File
from app.formats.reading.messages import Findings
from app.shop.errors import InputError
from app.shop.limits import Limits

T = TypeVar("T")

# A body past this size waits in a temporary file, and is read when no other such body is.
SMALL_BYTES = 2**20
MOST_FORM_FIELDS = 16


@dataclass(frozen=True)
class Upload:
    """One file or more, with the other fields of the form that they came in."""

    files: list[File]
    fields: list[tuple[str, str]]


class Body:
    """A body that has not been read yet. The work that is done on it runs in a thread."""

    def __init__(self, request: Request, limits: Limits, lanes: Lanes) -> None:
        self._request, self._limits, self._lanes = request, limits, lanes

    async def as_json(self, work: Callable[[object], T], lane: Lane | None = None) -> T:
        """Give `work` the JSON document, whatever type the client declared: `curl -d` declares a form.

        `lane` is for work that can be large though the body is small.
        """
        return await self._as_bytes(lambda data: work(parse_json(data, self._limits)), lane)

    async def as_file(self, work: Callable[[Upload], T]) -> T:
        """Give `work` each field `file` of a multipart form, or else the whole body."""
        if not self._request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
            return await self._as_bytes(lambda data: work(Upload([File(data)], [])))
        parser = MultiPartParser(
            self._request.headers, self._chunks(), max_files=MOST_FILES, max_fields=MOST_FORM_FIELDS
        )
        try:
            with _needing_disk():
                form = await parser.parse()
        except (MultiPartException, ValueError) as error:
            raise ProblemError(400, "invalid_form", f"The multipart form cannot be read. {error}") from error
        try:
            files = [file for file in form.getlist("file") if isinstance(file, UploadFile)]
            fields = [(name, value) for name, value in form.multi_items() if isinstance(value, str)]
            if isinstance(mapping := form.get("mapping"), UploadFile):  # as curl sends with -F mapping=@erp.json
                fields.append(("mapping", decode(await mapping.read(), Findings(), None)))
            if not files or len(files) + len(fields) < len(form.multi_items()):
                message = 'The form needs a file in its field "file", as curl sends with -F file=@routing.xlsx.'
                raise InputError.at("missing_field", "file", message)
            lane = self._lane(sum(file.size or 0 for file in files))
            return await lane.run(lambda: work(Upload([File(f.file.read(), f.filename) for f in files], fields)))
        finally:
            await form.close()

    async def _as_bytes(self, work: Callable[[bytes], T], lane: Lane | None = None) -> T:
        with _needing_disk(), SpooledTemporaryFile(SMALL_BYTES) as spool:
            pending = bytearray()
            async for chunk in self._chunks():
                pending += chunk
                if len(pending) > SMALL_BYTES:
                    await to_thread.run_sync(spool.write, pending)
                    pending = bytearray()
            size = spool.tell() + len(pending)
            spool.seek(0)
            return await (lane or self._lane(size)).run(lambda: work(spool.read() + pending))

    async def _chunks(self) -> AsyncGenerator[bytes, None]:
        self._admit(int(self._request.headers.get("content-length", 0)))
        size = 0
        async for chunk in self._request.stream():
            size += len(chunk)
            self._admit(size)
            yield chunk

    def _admit(self, size: int) -> None:
        if size > (most := self._limits.max_body_bytes):
            raise ProblemError(413, "body_too_large", f"The body is larger than the limit, {most:,} bytes.")

    def _lane(self, size: int) -> Lane:
        return self._lanes.large_bodies if size > SMALL_BYTES else self._lanes.small_bodies


@contextmanager
def _needing_disk() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        detail = f"The server cannot keep a body this large in a temporary file: {error.strerror}."
        raise ProblemError(503, "storage_unavailable", detail, headers=RETRY_SOON) from error
