"""`pkb`: open the dashboard."""

import argparse
import re
import socket
from contextlib import suppress
from ipaddress import ip_address
from urllib.parse import urlsplit

from pkb.errors import PKBError
from pkb.startup import lasting_imports

LOOPBACK_NAMES = ("localhost", "127.0.0.1", "::1")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, metavar="N", help="default: the first free from 8501")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument(
        "--host",
        default="127.0.0.1",
        metavar="ADDRESS",
        help="the address to listen on; 0.0.0.0 serves the lab (default: this computer only)",
    )
    parser.add_argument(
        "--allow-host",
        action="append",
        default=[],
        metavar="NAME",
        help="another name, or *.DOMAIN, under which visitors reach the server; may be repeated",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    _check_address(args.host, args.port)
    flags = streamlit_flags(args)
    with lasting_imports():
        from pkb.ui.serving.launch import run_dashboard

    run_dashboard(flags)


def streamlit_flags(args: argparse.Namespace) -> list[str]:
    flags = [f"--server.address={args.host}"]
    flags += [f"--server.allowedHosts={name}" for name in _names(args.host, args.allow_host)]
    if args.port is not None:
        flags.append(f"--server.port={args.port}")
    if args.no_browser:
        flags.append("--server.headless=true")
    return flags


def _names(host: str, further: list[str]) -> list[str]:
    """The Host headers to answer. On every interface, these are the machine's own names."""
    names = [host]
    if host != "localhost" and ip_address(host).is_unspecified:
        import psutil

        links = (link for links in psutil.net_if_addrs().values() for link in links)
        names = [link.address for link in links if link.family == socket.AF_INET]
        names.append(socket.gethostname())
    names += map(_host_name, further)
    return list(dict.fromkeys(name.lower() for name in (*LOOPBACK_NAMES, *names)))


def _host_name(given: str) -> str:
    """The name as a browser sends it. Ports are not compared, for a proxy may change them."""
    with suppress(ValueError):
        return str(ip_address(given))
    with suppress(ValueError):
        address = urlsplit(given if "//" in given else f"//{given}")
        name = (address.hostname or "").rstrip(".").encode("idna").decode()
        if address.path in ("", "/") and address.port != 0:
            if re.fullmatch(r"\*|(\*\.)?[\w-]+(\.[\w-]+)*", name):
                return name
            return str(ip_address(name))
    raise PKBError(
        f"--allow-host is '{given}'. Give one name such as pkb.lab.example, or *.lab.example for "
        "every name in a domain; repeat the flag for more."
    )


def _check_address(host: str, port: int | None) -> None:
    if port is not None and not 0 <= port <= 65535:
        raise PKBError(f"--port is {port}. Give a number from 1 to 65535.")
    try:
        is_v6 = host != "localhost" and ip_address(host).version == 6
    except ValueError:
        raise PKBError(
            f"--host is '{host}'. Give a numeric address such as 0.0.0.0; "
            "names go after --allow-host."
        ) from None
    try:
        family = socket.AF_INET6 if is_v6 else socket.AF_INET
        socket.create_server((host, port or 0), family=family).close()
    except OSError as error:
        raise PKBError(
            f"PKB cannot listen on {host}{f', port {port}' if port else ''}: {error.strerror}. "
            "If it is open already, use that window; otherwise choose another --port or --host."
        ) from error
