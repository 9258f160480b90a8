"""Builds the packages from the last commit. The images start from local ones, so no registry of images is needed."""

import hashlib
import os
import subprocess
import tomllib
from collections.abc import Mapping
from pathlib import Path

ROOT = Path(__file__).parent.parent
VERSION = tomllib.loads((ROOT / "Cargo.toml").read_text())["package"]["version"]
PROGRAMS = sorted(path.stem for path in (ROOT / "src/bin").iterdir())
IMAGE = f"localhost/mzsteps:{VERSION}"
# What Debian's slim images leave out.
SLIM = [f"--dpkgopt=path-exclude=/usr/share/{folder}/*" for folder in ("doc", "info", "locale", "man")]
VENDORED = '[source]\ncrates-io.replace-with = "vendor"\nvendor.directory = "/vendor"\n'


def call(*command: str | Path, cwd: Path | None = None, settings: Mapping[str, str | Path] = {}) -> str:
    environment = {**os.environ, **settings}
    return subprocess.run(command, cwd=cwd, env=environment, check=True, stdout=subprocess.PIPE, text=True).stdout


def clone(folder: Path) -> Path:
    call("git", "clone", "--quiet", ROOT, folder / "checkout")
    return folder / "checkout"


def crate(checkout: Path) -> Path:
    call("cargo", "package", "--locked", "--no-verify", "--target-dir=target", cwd=checkout)
    return checkout / f"target/package/mzsteps-{VERSION}.crate"


def buildah(store: Path, *arguments: str | Path) -> str:
    place = [f"--root={store}/root", f"--runroot={store}/run", "--storage-driver=vfs"]
    return call("buildah", *place, *arguments, settings={"BUILDAH_ISOLATION": "chroot"}).strip()


def debian(store: Path, name: str, *options: str) -> str:
    """A working container that holds a fresh system."""
    call("mmdebstrap", "--quiet", *SLIM, *options, "bookworm", store / f"{name}.tar")
    container = buildah(store, "from", "scratch")
    buildah(store, "add", container, store / f"{name}.tar", "/")
    buildah(store, "config", "--env=PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", container)
    return container


def build_image(archive: Path, scratch: Path) -> None:
    checkout, toolchain = clone(scratch), Path(call("rustc", "--print=sysroot").strip())
    buildah(scratch, "commit", "--rm", debian(scratch, "base", "--variant=apt"), "base")

    builder = debian(scratch, "rust", "--variant=apt", "--include=gcc,libc6-dev")
    call("cargo", "vendor", "--quiet", "--locked", scratch / "vendor", cwd=checkout)
    (scratch / "config.toml").write_text(VENDORED)
    buildah(scratch, "copy", builder, toolchain / "bin", "/usr/local/bin")
    buildah(scratch, "copy", builder, toolchain / "lib", "/usr/local/lib")
    buildah(scratch, "copy", builder, scratch / "vendor", "/vendor")
    buildah(scratch, "copy", builder, scratch / "config.toml", "/root/.cargo/config.toml")
    buildah(scratch, "commit", "--rm", builder, "rust")

    bases = ["--pull-never", "--build-arg=BUILD_IMAGE=localhost/rust", "--build-arg=BASE_IMAGE=localhost/base"]
    buildah(scratch, "bud", *bases, "--file", checkout / "containers/Dockerfile", "--tag", IMAGE, checkout)
    buildah(scratch, "push", IMAGE, f"docker-archive:{archive}:{IMAGE}")


def build_conda_package(channel: Path, scratch: Path) -> None:
    """This also runs the recipe's own tests."""
    checkout = clone(scratch)
    tarball = scratch / f"archive/v{VERSION}.tar.gz"
    tarball.parent.mkdir()
    call("git", "archive", f"--prefix=mzsteps-{VERSION}/", f"--output={tarball}", "HEAD", cwd=checkout)
    checksum = hashlib.sha256(tarball.read_bytes()).hexdigest()
    call(
        *("conda", "build", "containers/bioconda", "--variant-config-files", "containers/conda_build_config.yaml"),
        *("--override-channels", "--channel=conda-forge", "--no-anaconda-upload"),
        cwd=checkout,
        settings={"MZSTEPS_REPOSITORY": scratch.as_uri(), "MZSTEPS_SHA256": checksum, "CONDA_BLD_PATH": channel},
    )
