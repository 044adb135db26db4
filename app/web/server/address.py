"""Where the server listens, what its links begin with, and which names for it are its own."""

import errno
import ipaddress
import os
import socket
import ssl
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlsplit

import ifaddr
from attrs import frozen

from cakecut.protocols.errors import InputError

LOOPBACK = "127.0.0.1"
#: Tried after the folder's last port, and before any that is free.
_USUAL_PORT = 8642
_BACKLOG = 1024


@frozen
class Address:
    #: Such as `http://127.0.0.1:8642`.
    origin: str
    #: What a request's `Host` may be. A name that someone else controls is never among them.
    hosts: frozenset[str]

    @classmethod
    def of(cls, listener: socket.socket, host: str, *, is_secure: bool, public: str | None) -> "Address":
        bound, port = listener.getsockname()[:2]
        names = [host.lower(), bound]
        if ipaddress.ip_address(bound).is_unspecified:
            machine = socket.gethostname().lower()
            names = [*_own_addresses(listener.family), machine, f"{machine}.local", "localhost"]
        elif ipaddress.ip_address(bound).is_loopback:
            names.append("localhost")
        scheme = "https" if is_secure else "http"
        hosts = [_authority(scheme, name, port) for name in names]
        origin = public or f"{scheme}://{hosts[0]}"
        return cls(origin, frozenset([*hosts, urlsplit(origin).netloc]))

    def link(self, secret: str) -> str:
        return f"{self.origin}/{secret}/"

    @property
    def is_local(self) -> bool:
        """Whether its links work on this computer alone."""
        name = urlsplit(self.origin).hostname or ""
        return name in ("localhost", "::1") or name.startswith("127.")


def public_origin(url: str) -> str:
    try:
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.path in ("", "/"):
            return f"{parts.scheme}://{_authority(parts.scheme, parts.hostname, parts.port)}"
    except ValueError:
        pass
    raise InputError(f'--public-url is "{url}"; give one with no path, such as https://hall.example.org')


def listen(host: str, port: int | None, last: int | None) -> socket.socket:
    """With no `port`, or 0, the `last` one is taken again if it is free, so that links keep working."""
    if port is not None and not 0 <= port <= 65535:
        raise InputError(f"--port is {port}; it must be from 0 to 65535")
    *preferred, final = [port] if port else [*filter(None, (last, port is None and _USUAL_PORT)), 0]
    try:
        for one in preferred:
            try:
                return _bound(host, one)
            except OSError as error:
                if error.errno not in (errno.EADDRINUSE, errno.EACCES):
                    raise
        return _bound(host, final)
    except (OSError, UnicodeError) as error:
        cause = os.strerror(code) if (code := getattr(error, "errno", 0) or 0) > 0 else "no such address"
        raise InputError(f"cannot listen on {host}, port {final}: {cause}; change --host or --port") from None


def encryption(certificate: Path, key: Path | None) -> ssl.SSLContext:
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        # With a password, a key that needs one is refused, and nobody is prompted.
        context.load_cert_chain(certificate, key, password="")
    except OSError as error:
        cause = "it is not PEM, or the key is missing, locked or another's"
        cause = cause if isinstance(error, ssl.SSLError) else error.strerror or cause
        raise InputError(f"{certificate}: cannot use this certificate with its key: {cause}") from None
    return context


def _bound(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    return socket.create_server((host, port), family=family, backlog=_BACKLOG)


def _authority(scheme: str, name: str, port: int | None) -> str:
    """As a browser writes it."""
    name = f"[{name}]" if ":" in name else name
    return name if port in (None, 443 if scheme == "https" else 80) else f"{name}:{port}"


def _own_addresses(family: socket.AddressFamily) -> Iterator[str]:
    """Those that a phone nearby is likeliest to reach come first."""
    found = [
        ipaddress.ip_address(one.ip if isinstance(one.ip, str) else one.ip[0])
        for adapter in ifaddr.get_adapters()
        for one in adapter.ips
        if one.is_IPv6 == (family == socket.AF_INET6)
    ]
    return map(str, sorted(found, key=lambda one: (one.is_loopback, one.is_link_local)))
