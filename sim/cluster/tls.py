"""A key and certificate for one run, which only its owner can read."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from distributed import Security

from sim.support.errors import StudyError


@dataclass(frozen=True)
class Credentials:
    """The one self-signed certificate that the driver and its workers show and trust."""

    folder: Path

    @property
    def certificate(self) -> str:
        return str(self.folder / "certificate.pem")

    @property
    def key(self) -> str:
        return str(self.folder / "key.pem")

    def security(self) -> Security:
        files = {
            f"tls_{role}_{part}": path
            for role in ("client", "scheduler", "worker")
            for part, path in (("cert", self.certificate), ("key", self.key))
        }
        return Security(require_encryption=True, tls_ca_file=self.certificate, **files)


@contextmanager
def temporary_credentials(parent: Path) -> Iterator[Credentials]:
    """Make fresh credentials in a private folder, and remove it afterwards.

    The key is a file, not part of the job script, because batch systems let others read scripts.
    """
    credentials = Credentials(Path(tempfile.mkdtemp(prefix=".tls-", dir=parent)))
    try:
        if credentials.folder.stat().st_mode & 0o077:
            raise StudyError(
                f"The file system of {parent} cannot keep a folder private, so it cannot hold the "
                "workers' key. Choose another folder with --out, or use --mode array."
            )
        made = Security.temporary()
        for name, text in (
            (credentials.certificate, made.tls_worker_cert),
            (credentials.key, made.tls_worker_key),
        ):
            Path(name).touch(mode=0o600)
            Path(name).write_text(text)
        yield credentials
    finally:
        shutil.rmtree(credentials.folder, ignore_errors=True)
