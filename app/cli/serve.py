"""`cakecut serve`."""

import os
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from cakecut.cli.options import flag
from cakecut.cli.terminal import complain, print_json
from cakecut.inputs.mechanisms import located, resolve
from cakecut.protocols.errors import InputError

_NEEDED = ("hypercorn", "ifaddr", "segno", "starlette")
_UNENCRYPTED = (
    "traffic is unencrypted: anyone on the network can read the links, the values that are handed in and "
    "the answers. Give --certificate to encrypt it"
)


def serve(
    folder: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="Where everything is kept. It may be new.")
    ],
    *,
    port: Annotated[
        int | None, flag("--port", "0 takes a free one. Default: the folder's last.", "N")
    ] = None,
    host: Annotated[
        str | None, flag("--host", "Listen here, not on loopback. 0.0.0.0 lets phones join.", "ADDRESS")
    ] = None,
    certificate: Annotated[
        Path | None, flag("--certificate", "Serve HTTPS with this PEM file.", "FILE")
    ] = None,
    key: Annotated[
        Path | None, flag("--key", "The certificate's key, if it is not in that file.", "FILE")
    ] = None,
    public_url: Annotated[
        str | None, flag("--public-url", "What links begin with, if not the address listened on.", "URL")
    ] = None,
    mechanism: Annotated[
        list[str] | None,
        flag("--mechanism", "Offer your own on the page too. May be repeated.", "FILE.py:FUNCTION"),
    ] = None,
    json: Annotated[
        bool, flag("--json", "Print one line, with the organiser's address, once ready.")
    ] = False,
) -> None:
    """Share something out from a browser, with a private link for each participant.

    Example: cakecut serve hall
    """
    if not all(map(find_spec, _NEEDED)):
        raise InputError(
            "serve needs the web extra; in the checkout, run make serve, or pip install '.[web]'"
        )
    if key and not certificate:
        raise InputError("--key goes with --certificate")
    from cakecut.web.coordinator import Coordinator
    from cakecut.web.folder import opened
    from cakecut.web.server import serving
    from cakecut.web.server.address import LOOPBACK, Address, encryption, listen, public_origin

    own = {resolve(one)[0]: str(located(one)) for one in mechanism or ()}
    public = public_origin(public_url) if public_url else None
    secure = encryption(certificate, key) if certificate else None
    where = (host or LOOPBACK).strip("[]")
    os.umask(0o077)  # The folder holds secrets and values.
    with opened(folder) as kept:
        coordinator, last = Coordinator(kept, own), kept.port
        with listen(where, port, last) as listener:
            address = Address.of(listener, where, is_secure=bool(secure), public=public)
            kept.remember(port=listener.getsockname()[1])
            if host is not None and not secure:
                complain("warning", _UNENCRYPTED)
            if last not in (None, kept.port) and not public:
                complain(
                    "warning", f"links that were sent out name port {last}, and this is port {kept.port}"
                )

            def ready() -> None:
                url = address.link(kept.secret)
                if json:
                    print_json({"url": url})
                else:
                    print(
                        f"Open this address, and keep it to yourself. Ctrl-C stops the server.\n\n  {url}\n"
                    )
                sys.stdout.flush()

            serving.serve(coordinator, listener, address, secure, ready)
