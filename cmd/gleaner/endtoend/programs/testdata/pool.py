"""Shares work among forked and spawned processes, and threads."""
import json
import multiprocessing
from concurrent.futures import ThreadPoolExecutor


def work(size: int) -> int:
    return len(json.dumps([{"n": str(n)} for n in range(size)]))


if __name__ == "__main__":
    with ThreadPoolExecutor(3) as threads:
        print(sum(threads.map(work, range(0, 9000, 500))))
        for method in ("fork", "spawn"):
            with multiprocessing.get_context(method).Pool(2) as pool:
                print(method, sum(pool.map(work, range(0, 9000, 500))))
