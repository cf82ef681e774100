"""The eigenvalues of a product by SLICOT (MB03VD, then MB03BD), as a yardstick. It needs only libslicot.

Usage: slicot.py ORDER COUNT REPEATS, with the factors on stdin as doubles, each stored by columns.
Prints the eigenvalues and the best CPU time as JSON.
"""
import ctypes
import json
import math
import sys
import time

slicot = ctypes.CDLL("libslicot.so.0")
order, count, repeats = map(int, sys.argv[1:])
source = sys.stdin.buffer.read()


def integers(*values):
    return (ctypes.c_int * len(values))(*values)


def doubles(length):
    return (ctypes.c_double * length)()


def solve():
    n, m, one, info = integers(order), integers(count), integers(1), integers(0)
    room = 16 * (order + count)
    a = (ctypes.c_double * (count * order * order)).from_buffer_copy(source)
    re, im, beta, scale = doubles(order), doubles(order), doubles(order), integers(*[0] * order)
    tau, work, signs, iwork = doubles(order * count), doubles(room), integers(*[1] * count), integers(*[0] * room)

    start = time.process_time()
    slicot.mb03vd_(n, m, one, n, a, n, n, tau, n, work, info)
    seconds = time.process_time() - start

    # MB03VD leaves its reflectors below the diagonals. Clearing them from Python is slow, so it is not timed.
    for k in range(count):
        for j in range(order):
            top = j + (2 if k == 0 else 1)
            if top < order:
                ctypes.memset(ctypes.byref(a, 8 * ((k * order + j) * order + top)), 0, 8 * (order - top))

    start = time.process_time()
    slicot.mb03bd_(b"E", b"C", b"N", signs, m, n, one, one, n, signs, a, n, n, doubles(1), one, one,
                   re, im, beta, scale, iwork, integers(room), work, integers(room), integers(0), info,
                   *[ctypes.c_size_t(1)] * 3)
    seconds += time.process_time() - start
    if info[0] != 0:
        sys.exit(f"MB03BD failed with INFO = {info[0]}")

    values = [complex(x, y) / b for x, y, b in zip(re, im, beta)]
    return seconds, [
        {"mu": math.log(abs(z)) + e * math.log(2) if z else None, "omega": math.atan2(z.imag, z.real)}
        for z, e in zip(values, scale)
    ]


seconds, eigenvalues = min((solve() for _ in range(repeats)), key=lambda run: run[0])
print(json.dumps({"ms": 1000 * seconds, "eigenvalues": eigenvalues}))
