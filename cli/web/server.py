"""The server, which is cheroot: it is pure Python, runs on Windows, and speaks TLS."""

import ipaddress
import ssl
from pathlib import Path

from cheroot import wsgi
from cheroot.ssl.builtin import BuiltinSSLAdapter

from chain import Lab
from cli.web.access import MAX_UPLOAD_BYTES
from cli.web.app import create_app
from cli.web.site import LOOPBACK_NAMES, Site
from dcc.errors import DccError

_THREADS = 32


class Server:
    """Listens from the moment that it is made. `tls` is a certificate's file and its key's."""

    def __init__(
        self,
        folder: Path,
        host: str = "127.0.0.1",
        port: int = 0,
        tls: tuple[Path, Path] | None = None,
    ) -> None:
        self.site = site = Site(folder, is_public=not _is_loopback(host))
        has_users = _has_users(site)
        if site.is_public and not (has_users and tls):
            raise DccError(
                f"Other computers could reach {host}, so it needs people and TLS: "
                + ("" if has_users else "add people with `dcc user add`, and ")
                + "give --tls-certificate and --tls-key."
            )
        self.app = create_app(site)
        self._server = wsgi.Server(
            (host, port), self.app, _THREADS, server_name="dcc-chain", request_queue_size=128
        )
        self._server.max_request_header_size = 64 << 10
        # Up to here, the application refuses a request itself, with a page that says why.
        self._server.max_request_body_size = 16 * MAX_UPLOAD_BYTES
        names = [] if host in ("0.0.0.0", "::") else [host.lower()]
        if tls:
            self._server.ssl_adapter = _tls_adapter(*tls)
            names = [*_names_in(tls[0]), *names] if site.is_public else [*names, *_names_in(tls[0])]
        site.hosts = names = [*names, *LOOPBACK_NAMES]
        try:
            self._server.prepare()
        except OSError:
            raise DccError(
                f"Port {port} of {host} is in use, or cannot be opened; choose another with --port."
            ) from None
        name = next(name for name in names if "*" not in name)
        name = f"[{name}]" if ":" in name else name
        self.origin = f"http{'s' * bool(tls)}://{name}:{self._server.bind_addr[1]}"
        self.address = f"{self.origin}/" + ("" if has_users else f"?token={site.token}")

    def serve(self) -> None:
        self._server.serve()

    def stop(self) -> None:
        self._server.stop()


def _has_users(site: Site) -> bool:
    if not site.has_laboratory:
        return False
    with Lab(site.folder) as lab:
        return bool(lab.people)


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _tls_adapter(certificate: Path, key: Path) -> BuiltinSSLAdapter:
    try:
        adapter = BuiltinSSLAdapter(str(certificate), str(key))
    except OSError:
        raise DccError(
            f"{certificate} and {key} are not a TLS certificate and its key; give both as PEM."
        ) from None
    adapter.context.minimum_version = ssl.TLSVersion.TLSv1_2
    return adapter


def _names_in(certificate: Path) -> list[str]:
    """A browser accepts no other name for the server, so no other need be answered."""
    from cryptography import x509

    first = x509.load_pem_x509_certificates(certificate.read_bytes())[0]
    try:
        names = first.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    except x509.ExtensionNotFound:
        raise DccError(
            f"{certificate} names no server; browsers need a subject alternative name in it."
        ) from None
    found = [*names.get_values_for_type(x509.DNSName), *names.get_values_for_type(x509.IPAddress)]
    return [str(name).lower() for name in found]
