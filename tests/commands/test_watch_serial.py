"""`watch` on a serial port."""

import os
import select
import signal

import numpy as np
import pytest
from watching import BOARD, LINES, posix_only

from chargescope.live.baud import GarbageMeter

if os.name == "posix":
    import pty
    import termios
    import tty


@posix_only
def test_a_port_that_vanishes_is_waited_for_and_half_a_line_is_skipped(watch, tmp_path):
    def plug_in():
        board, port = pty.openpty()
        tty.setraw(port)
        (tmp_path / "port").unlink(missing_ok=True)
        (tmp_path / "port").symlink_to(os.ttyname(port))
        return board, port

    board, port = plug_in()
    live = watch(tmp_path / "port", *BOARD)
    # What is already there when reading begins counts as half a line, so the first line is an empty one.
    os.write(board, b"\n" + b"".join(LINES[:80]) + b"\xfe\x00\x93\x01\n" + LINES[80][:14])
    live.recorded(81)
    live.until(lambda: not select.select([port], [], [], 0)[0])
    os.close(board), os.close(port)
    live.heard("has gone")
    board, port = plug_in()
    live.heard("is back")
    os.write(board, b"\n" + LINES[0] + b"".join(LINES[90:160]))
    live.heard("started anew")
    live.recorded(153)

    assert live.ended(signal.SIGINT) == 0
    assert b"2 of its lines are garbage or cut short" in live.process.stderr.read()
    assert live.events[-1]["duration"] == 316
    os.close(board), os.close(port)


def received(lines, sent_at, read_at):
    """What a UART makes of these lines, with a pause after each."""
    frames = (f"0{f'{byte:08b}'[::-1]}1" + "1" * 300 * (byte == 10) for byte in b"".join(lines))
    wire, bit, now, data = "".join(frames), sent_at / read_at, 0.0, bytearray()
    while 0 <= (start := wire.find("0", int(np.ceil(now)))) < len(wire) - 10 * bit:
        data.append(sum(int(wire[int(start + (1.5 + n) * bit)]) << n for n in range(8)))
        now = start + 9.5 * bit
    return bytes(data)


@pytest.mark.parametrize("read_at", [9600, 57600, 115200])
@pytest.mark.parametrize("sent_at", [9600, 19200, 57600, 74880, 115200])
def test_garbage_shows_a_wrong_baud_rate(sent_at, read_at):
    meter = GarbageMeter()
    meter.hear(received(LINES[100:130], sent_at, read_at), 0.0, is_last=True)
    assert meter.is_garbage == (sent_at != read_at)


@pytest.mark.parametrize("encoding", ["utf-8", "gbk"])
def test_a_boot_message_and_labels_in_another_script_are_no_wrong_baud_rate(encoding):
    meter, line = GarbageMeter(), "电池电压：3.81 伏，充电电流：500 毫安\n".encode(encoding)
    pieces = [received(LINES[:9], 74880, 115200), *[line] * 9]
    assert not any(meter.hear(piece, second) for second, piece in enumerate(pieces))


@pytest.fixture
def port():
    board, port = pty.openpty()
    tty.setraw(port)
    yield board, port
    os.close(board), os.close(port)


@posix_only
def test_a_wrong_baud_rate_and_the_reset_are_named(watch, port):
    live = watch(os.ttyname(port[1]), *BOARD)
    assert "DTR" in live.heard("--no-reset")["message"]
    os.write(port[0], received(LINES[:3], 9600, 115200))
    assert live.heard("garbage at 115200 baud")["warning"]
    assert (live.ended(signal.SIGINT), b"--baud" in live.process.stderr.read()) == (2, True)


@posix_only
def test_no_reset_keeps_dtr_asserted_after_the_port_is_closed(cli, port, tmp_path):
    settings = termios.tcgetattr(port[1])
    settings[2] |= termios.HUPCL
    termios.tcsetattr(port[1], termios.TCSANOW, settings)
    arguments = ["watch", os.ttyname(port[1]), "--no-reset", "--until", "0.3s", "-o", tmp_path / "log"]
    assert ["DTR" in cli(*arguments).out for _ in range(2)] == [True, False]
    assert not termios.tcgetattr(port[1])[2] & termios.HUPCL


@posix_only
def test_a_port_that_refuses_its_settings_gets_one_message(cli, port, monkeypatch):
    def refuse(*arguments):
        raise termios.error(22, "Invalid argument")

    monkeypatch.setattr(termios, "tcsetattr", refuse)
    run = cli("watch", os.ttyname(port[1]))
    assert (run.status, run.err.count("\n"), "serial port (Invalid argument)" in run.err) == (2, 1, True)
