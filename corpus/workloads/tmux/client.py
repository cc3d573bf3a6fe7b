"""Drives the tmux server on the socket NAME.sock, and prints what does not change between runs."""

import contextlib
import fcntl
import os
import re
import shlex
import socket
import struct
import subprocess
import sys
import termios
import threading
import time
from pathlib import Path

SOCKET = f"{sys.argv[1]}.sock"
TMUX = [os.environ["PROGRAM"], "-S", SOCKET]
PREFIX, F12, DOWN = "\x02", "\x1b[24~", "\x1b[B"
CLICK_AND_DRAG = "\x1b[<0;5;5M\x1b[<32;9;6M\x1b[<0;9;6m"
# Each is typed at an attached client, and leaves no mode, prompt or menu open.
TYPED = [
    f'text\r{DOWN}{PREFIX}%{PREFIX}"{PREFIX}o{PREFIX} {PREFIX}z{PREFIX}z{PREFIX}M',
    f"{PREFIX}c{PREFIX}p{PREFIX}n{PREFIX}0",
    f"{PREFIX}:rename-wi\t typo\x17named\x01\x05\r",
    f"{PREFIX}[kk0vee\r{PREFIX}]",
    CLICK_AND_DRAG,
    f"{PREFIX}w{DOWN}{DOWN}tOq",
    f"{PREFIX}={DOWN}q",
    f"{PREFIX}Dq",
    f"{PREFIX}C{DOWN}+{DOWN}q",
    f"{PREFIX}tq",
    f"{PREFIX}?q",
    f"{PREFIX}>{DOWN}q",
    f"{PREFIX}xn",
]


def tmux(*words):
    done = subprocess.run([*TMUX, *words], stdin=subprocess.DEVNULL, capture_output=True, timeout=120)
    return (done.stdout + done.stderr).decode()


def wait_until(holds):
    deadline = time.monotonic() + 120
    while not holds():
        if time.monotonic() > deadline:
            sys.exit("tmux does not answer")
        time.sleep(0.01)


def commands():
    for line in Path("commands.txt").read_text().splitlines():
        print(f"> {line}\n{tmux(*shlex.split(line))}", end="")
    control = [*TMUX, "-C", "attach", "-t", "main"]
    with subprocess.Popen(control, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as client:
        next(line for line in client.stdout if line.startswith("%session-changed"))
        print("refresh-client -C 70,20\nneww -n controlled\nsay '#W'", file=client.stdin, flush=True)
        print(next(line for line in client.stdout if not line.startswith("%")), end="")
        client.communicate()


def discard(descriptor):
    with contextlib.suppress(OSError):
        while os.read(descriptor, 65536):
            pass


def terminal():
    keyboard, screen = os.openpty()
    fcntl.ioctl(screen, termios.TIOCSWINSZ, struct.pack("4H", 30, 100, 0, 0))
    threading.Thread(target=discard, args=[keyboard], daemon=True).start()
    session = ["new-session", "-s", "main", "-n", "drawn", f"sh escapes.sh {SOCKET}"]
    attached = subprocess.Popen([*TMUX, *session], stdin=screen, stdout=screen, start_new_session=True)
    tmux("wait-for", "drawn")
    for keys in TYPED:
        # A prompt or menu opens only once its key has been handled, so the keys for it must wait.
        for piece in filter(None, re.split(f"({PREFIX}.)", keys)):
            os.write(keyboard, piece.encode())
            wait_until(lambda: not unread(screen))
            tmux("has-session")
        os.write(keyboard, F12.encode())
        tmux("wait-for", "typed")
        print(tmux("say", "#{window_index} #{window_panes} #{pane_index} #{pane_mode} #{@marked}"), end="")
    tmux("display-popup", "-E", "echo popup")
    tmux("display-panes", "-d", "1")
    tmux("display-message", "a message")
    print(tmux("list-windows", "-F", "#{window_index} #{window_layout}"), end="")
    tmux("detach-client", "-s", "main")
    print("the client ended with", attached.wait(120))


def unread(descriptor):
    return struct.unpack("i", fcntl.ioctl(descriptor, termios.FIONREAD, bytes(4)))[0]


def answers():
    with socket.socket(socket.AF_UNIX) as peer:
        return peer.connect_ex(SOCKET) == 0


wait_until(answers)
tmux("set-environment", "-g", "PROGRAM", TMUX[0])
{"commands": commands, "terminal": terminal}[sys.argv[1]]()
