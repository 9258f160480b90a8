"""Asks Nextflow's language server what is wrong with a pipeline."""

import json
import subprocess
import threading
from pathlib import Path
from typing import IO, Any
from urllib.parse import unquote, urlparse

PATIENCE_SECONDS = 300


def send(pipe: IO[bytes], **message: Any) -> None:
    body = json.dumps({"jsonrpc": "2.0", **message}).encode()
    pipe.write(f"Content-Length: {len(body)}\r\n\r\n".encode() + body)
    pipe.flush()


def receive(pipe: IO[bytes]) -> Any:
    headers = {}
    while line := pipe.readline().strip():
        name, _, value = line.partition(b":")
        headers[name.lower()] = value
    if not headers:
        raise EOFError("the language server ended, or was too slow")
    return json.loads(pipe.read(int(headers[b"content-length"])))


def diagnostics(jar: Path, folder: Path, check_types: bool) -> dict[str, list[str]]:
    """The errors and warnings of every script and config file."""
    files = [path for pattern in ("*.nf", "*.config") for path in folder.resolve().rglob(pattern)]
    settings = {"errorReportingMode": "WARNINGS", "typeChecking": check_types, "files": {"exclude": ["work"]}}
    found: dict[Path, list[str]] = {}
    command = ["java", "-XX:TieredStopAtLevel=1", "-jar", str(jar)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        assert server.stdin and server.stdout
        alarm = threading.Timer(PATIENCE_SECONDS, server.kill)
        alarm.start()
        try:
            workspace = [{"uri": folder.resolve().as_uri(), "name": "pipeline"}]
            send(server.stdin, id=0, method="initialize", params={"capabilities": {}, "workspaceFolders": workspace})
            receive(server.stdout)
            send(server.stdin, method="initialized", params={})
            send(server.stdin, method="workspace/didChangeConfiguration", params={"settings": {"nextflow": settings}})
            for path in files:
                document = {"uri": path.as_uri(), "languageId": "nextflow", "version": 1, "text": path.read_text()}
                send(server.stdin, method="textDocument/didOpen", params={"textDocument": document})
            while not found.keys() >= set(files):
                message = receive(server.stdout)
                if message.get("method") == "textDocument/publishDiagnostics":
                    path = Path(unquote(urlparse(message["params"]["uri"]).path))
                    found[path] = [problem["message"] for problem in message["params"]["diagnostics"]]
                elif "id" in message and "method" in message:
                    send(server.stdin, id=message["id"], result=None)
        finally:
            alarm.cancel()
            server.kill()
    return {str(path.relative_to(folder.resolve())): problems for path, problems in found.items() if problems}
