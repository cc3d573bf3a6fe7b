"""Talks to nginx over the Unix sockets of nginx.conf, and prints what does not change between runs."""

import base64
import contextlib
import gzip
import hashlib
import http.client
import os
import shutil
import signal
import socket
import struct
import sys
import threading
import time
from pathlib import Path

SHOWN_HEADERS = ("Content-Type", "Content-Encoding", "Location", "Set-Cookie", "X-Site", "X-Cache")
PAGE = """<!--# set var="who" value="world" -->hello <!--# echo var="who" -->
<!--# if expr="$who = /^w/" -->yes<!--# else -->no<!--# endif -->
<!--# block name="none" -->nothing<!--# endblock -->
<!--# include virtual="/index.html" --><!--# include virtual="/list/a.txt" wait="yes" stub="none" -->
"""
PLAIN_PATHS = """/ /large.txt /absent /list /list/ /json/ /page.html /latin/index.html /closed /private/
    /limited /limited /try/this /old/index.html /moved /dot.gif /mirrored /list/../%69ndex.html
    /variables?kind=cat&ip=10.1.2.3&user=a /variables?kind=dog&ip=2001:db8::1&user=bb
    /proxy/echo /proxy/away /proxy/large.txt /proxy/page.html /direct/large.txt /idle/large.txt /chance/echo
    /sticky/echo /cached/index.html /cached/index.html /fastcgi /scgi /uwsgi /memcached"""
POSTS = [("/proxy/echo", b"x" * 5000), ("/proxy/echo", [b"in ", b"chunks"]), ("/index.html", b"discarded")]
MALFORMED = (b"GET\r\n\r\n", b"GET / HTTP/1.1\r\n\r\n", b"GET /" + b"x" * 9000 + b" HTTP/1.0\r\n\r\n")


def make_site():
    files = {
        "index.html": "<p>home</p>\n",
        "missing.html": "<p>not here</p>\n",
        "page.html": PAGE,
        "large.txt": "".join(f"line {number}\n" for number in range(20_000)),
        "list/a.txt": "a\n",
        "list/b & c.txt": "b\n",
    }
    Path("site/list").mkdir(parents=True)
    for name, text in files.items():
        Path("site", name).write_text(text)
        os.utime(Path("site", name), (1e9, 1e9))
    Path("work").mkdir()


def wait_until(holds):
    deadline = time.monotonic() + 120
    while not holds():
        if time.monotonic() > deadline:
            sys.exit("nginx does not answer")
        time.sleep(0.01)


def connect():
    peer = socket.socket(socket.AF_UNIX)
    peer.settimeout(120)
    wait_until(lambda: peer.connect_ex("front.sock") == 0)
    return peer


def serve(path, reply):
    """A back end that gives one reply to everything."""
    listener = socket.socket(socket.AF_UNIX)
    listener.bind(path)
    listener.listen()

    def answer():
        while True:
            with listener.accept()[0] as peer, contextlib.suppress(OSError):
                peer.recv(65536)
                peer.sendall(reply)

    threading.Thread(target=answer, daemon=True).start()


def fastcgi_record(kind, content):
    return struct.pack(">BBHHBx", 1, kind, 1, len(content), 0) + content


class Connection(http.client.HTTPConnection):
    def connect(self):
        self.sock = connect()

    def ask(self, path, method="GET", body=None, **headers):
        self.request(method, path, body, {name.replace("_", "-"): text for name, text in headers.items()})
        reply = self.getresponse()
        content = reply.read()
        if reply.getheader("Content-Encoding") == "gzip":
            content = gzip.decompress(content)
        shown = content if len(content) < 100 else hashlib.sha256(content).hexdigest()[:12]
        print(method, path, reply.status, *filter(None, map(reply.getheader, SHOWN_HEADERS)), shown)
        return reply


def send_raw(request):
    with connect() as peer, peer.makefile("rb") as replies:
        peer.sendall(request)
        print([line.strip() for line in replies if line.startswith(b"HTTP/")])


def requests():
    gateway_reply = b"Status: 200 OK\r\nContent-Type: text/plain\r\n\r\nfrom a gateway\n"
    serve("gateway.sock", gateway_reply)
    serve("fastcgi.sock", fastcgi_record(6, gateway_reply) + fastcgi_record(3, bytes(8)))
    serve("memcached.sock", b"VALUE key 0 5\r\nvalue\r\nEND\r\n")
    front = Connection("front.test")
    for path in PLAIN_PATHS.split():
        front.ask(path)
    first = front.ask("/index.html", "HEAD")
    front.ask("/index.html", If_None_Match=first.getheader("ETag"))
    front.ask("/index.html", If_Modified_Since=first.getheader("Last-Modified"))
    for wanted in ("5-20", "0-3,10-12", "999999-"):
        front.ask("/large.txt", Range=f"bytes={wanted}")
    front.ask("/packed/large.txt", Accept_Encoding="gzip")
    front.ask(
        "/variables", Cookie="id=7", Referer="http://other.test/", User_Agent="Links", X_Long="x" * 3000
    )
    for user in ("plain", "hashed", "apache", "nobody"):
        front.ask("/private/", Authorization="Basic " + base64.b64encode(f"{user}:secret".encode()).decode())
    for host in ("a.example.test", "ada.people.test"):
        front.ask("/", Host=host)
    for path, body in POSTS:
        front.ask(path, "POST", body)
        front.close()  # nginx may do so too, if it has answered before the body was read
    send_raw(b"GET / HTTP/1.1\r\nHost: a\r\n\r\nGET http://front.test/ HTTP/1.0\r\n\r\n")
    for request in MALFORMED:
        send_raw(request)


def reload():
    master, log = int(os.environ["PROGRAM_PID"]), Path("work.log")
    os.kill(master, signal.SIGUSR1)
    os.kill(master, signal.SIGHUP)
    wait_until(lambda: "exited with code 0" in log.read_text(errors="replace"))
    Connection("front.test").ask("/cached/index.html")


def clean_up():
    for path in ("work.log", "gateway.sock", "fastcgi.sock", "memcached.sock"):
        Path(path).unlink(missing_ok=True)
    shutil.rmtree("work")
    Path("work").mkdir()


if sys.argv[1:] == ["make-site"]:
    make_site()
else:
    for step in sys.argv[1:]:
        {"requests": requests, "reload": reload}[step]()
    clean_up()
