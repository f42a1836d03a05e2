import argparse, http.server, sys, urllib.error, urllib.parse, urllib.request
parser = argparse.ArgumentParser(description="Keeps strings in memory, as an HTTP server, or is its client.")
parser.add_argument("-p", "--port", type=int, default=8000, help="The port on this machine.")
parser.add_argument("action", choices=["serve", "get", "put"])
parser.add_argument("key", nargs="?", default="", help="The name to get or to put.")
options, store = parser.parse_args(), {}

class Handler(http.server.BaseHTTPRequestHandler):
    def respond(self, body, status):
        self.send_response(status); self.end_headers(); self.wfile.write(body)
    def do_PUT(self):
        store[self.path] = self.rfile.read(int(self.headers["Content-Length"])); self.respond(b"", 204)
    def do_GET(self):
        self.respond(store.get(self.path, b""), 200 if self.path in store else 404)
if options.action == "serve":
    server = http.server.HTTPServer(("127.0.0.1", options.port), Handler)
    print(f"http://127.0.0.1:{server.server_port}/", flush=True); server.serve_forever()
url = f"http://127.0.0.1:{options.port}/{urllib.parse.quote(options.key, safe='')}"
body = sys.stdin.buffer.read() if options.action == "put" else None
try: sys.stdout.buffer.write(urllib.request.urlopen(urllib.request.Request(url, body, method=options.action.upper())).read())
except urllib.error.HTTPError as error: sys.exit(f"{parser.prog}: {options.key}: status {error.code}")
