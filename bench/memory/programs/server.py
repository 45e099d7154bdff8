# A server that handles a burst of large requests, and then a small one now and then.
import ctypes
import json
import time


def handle(rows):
    text = json.dumps([{"id": i, "note": "x" * (200 + i % 900)} for i in range(rows)])
    return len(json.loads(text))


print(sum(handle(60000) for _ in range(3)), flush=True)
for _ in range(120):
    handle(20)
    time.sleep(0.05)
ctypes.CDLL(None).exit(0)  # as it stands, without the interpreter's cleanup
