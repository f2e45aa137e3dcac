"""Just enough of the Language Server Protocol to ask rust-analyzer about one file."""

import json
import subprocess


class Server:
    def __init__(self, root, file):
        self.process = subprocess.Popen(
            ["rust-analyzer"], cwd=root, stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        self.document = {"uri": file.as_uri()}
        self.last_id = self.version = 0
        self.request(
            "initialize",
            rootUri=root.as_uri(),
            capabilities={
                "experimental": {"serverStatusNotification": True},
                "textDocument": {"hover": {"contentFormat": ["markdown"]}},
            },
            initializationOptions={"checkOnSave": False, "cachePriming": {"enable": False}},
        )
        self.send(method="initialized", params={})
        self.wait_for(lambda message: message.get("params", {}).get("quiescent"))
        opened = {**self.document, "languageId": "rust", "version": 0, "text": file.read_text()}
        self.send(method="textDocument/didOpen", params={"textDocument": opened})

    def ask(self, method, **params):
        return self.request(method, textDocument=self.document, **params)

    def edit(self, text):
        self.version += 1
        document = {**self.document, "version": self.version}
        change = {"textDocument": document, "contentChanges": [{"text": text}]}
        self.send(method="textDocument/didChange", params=change)

    def stop(self):
        self.request("shutdown")
        self.send(method="exit")
        self.process.wait()

    def request(self, method, **params):
        self.last_id += 1
        self.send(id=self.last_id, method=method, params=params or None)
        reply = self.wait_for(
            lambda message: message.get("id") == self.last_id and "method" not in message
        )
        if "error" in reply:
            raise RuntimeError(f"{method}: {reply['error']}")
        return reply["result"]

    def send(self, **message):
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.process.stdin.flush()

    def wait_for(self, is_wanted):
        while True:
            header = self.process.stdout.readline()
            if not header:
                raise RuntimeError("rust-analyzer has ended")
            self.process.stdout.readline()
            message = json.loads(self.process.stdout.read(int(header.split(b":")[1])))
            if is_wanted(message):
                return message
