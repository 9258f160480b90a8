"""Asks Nextflow's language server what is wrong with a pipeline."""

import json
import queue
import shutil
import subprocess
import threading
from pathlib import Path
from typing import IO, Any
from urllib.parse import unquote, urlparse

PATIENCE_SECONDS = 120
QUIET_SECONDS = 5
# The server never says that it is done, and silence alone could mean that it has not looked. It has to object to this.
CANARY = "workflow { MISSING() }"


def send(pipe: IO[bytes], **message: Any) -> None:
    body = json.dumps({"jsonrpc": "2.0", **message}).encode()
    pipe.write(f"Content-Length: {len(body)}\r\n\r\n".encode() + body)
    pipe.flush()


def receive(pipe: IO[bytes], inbox: queue.Queue[Any]) -> None:
    length = 0
    for line in pipe:
        name, _, value = line.strip().partition(b":")
        if name.lower() == b"content-length":
            length = int(value)
        elif not name:
            inbox.put(json.loads(pipe.read(length)))


def open_workspace(pipe: IO[bytes], inbox: queue.Queue[Any], folder: Path, files: set[Path], check_types: bool) -> None:
    workspace = [{"uri": folder.as_uri(), "name": "pipeline"}]
    send(pipe, id=0, method="initialize", params={"capabilities": {}, "workspaceFolders": workspace})
    inbox.get(timeout=PATIENCE_SECONDS)
    send(pipe, method="initialized", params={})
    settings = {"errorReportingMode": "WARNINGS", "typeChecking": check_types, "files": {"exclude": ["work"]}}
    send(pipe, method="workspace/didChangeConfiguration", params={"settings": {"nextflow": settings}})
    for path in files:
        document = {"uri": path.as_uri(), "languageId": "nextflow", "version": 1, "text": path.read_text()}
        send(pipe, method="textDocument/didOpen", params={"textDocument": document})


def diagnostics(jar: Path, pipeline: Path, scratch: Path, check_types: bool = False) -> dict[str, list[str]]:
    """The errors and warnings of every script and config file. Only the type check counts arguments."""
    folder = shutil.copytree(pipeline, scratch.resolve() / "checked")
    canary = folder / "canary.nf"
    canary.write_text(CANARY)
    files = {*folder.rglob("*.nf"), *folder.rglob("*.config")} - {folder / "nf-test.config"}
    found: dict[Path, list[str]] = {}
    inbox: queue.Queue[Any] = queue.Queue()
    command = ["java", "-XX:TieredStopAtLevel=1", "-jar", str(jar)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        assert server.stdin and server.stdout
        reader = threading.Thread(target=receive, args=(server.stdout, inbox))
        reader.start()
        has_looked = False
        try:
            open_workspace(server.stdin, inbox, folder, files, check_types)
            while True:
                message = inbox.get(timeout=QUIET_SECONDS if has_looked else PATIENCE_SECONDS)
                if message.get("method") == "textDocument/publishDiagnostics":
                    path = Path(unquote(urlparse(message["params"]["uri"]).path))
                    found[path] = [problem["message"] for problem in message["params"]["diagnostics"]]
                elif "id" in message and "method" in message:
                    send(server.stdin, id=message["id"], result=None)
                has_looked = found.keys() >= files and "MISSING" in str(found[canary])
        except queue.Empty:
            assert has_looked, f"the language server fell silent after {found}"
        finally:
            server.kill()
            reader.join()
    return {str(path.relative_to(folder)): found[path] for path in files - {canary} if found[path]}
