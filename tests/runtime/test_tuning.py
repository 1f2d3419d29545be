import subprocess
import sys

import pytest

CLAIM = """
import threading
from hydroclass.runtime.tuning import claim_memory, share_one_heap, tune_for_one_volume

share_one_heap()
tune_for_one_volume()
claim_memory({})
written = bytearray(b"radar") * 20_000_000
for thread in threading.enumerate()[1:]:
    thread.join()
print(written.count(b"radar"), open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="memory is claimed only on Linux")
@pytest.mark.parametrize("byte_count", [0, 10**8, 10**13])
def test_claiming_memory_is_bounded_and_spoils_nothing_that_is_written_meanwhile(byte_count):
    run = subprocess.run([sys.executable, "-c", CLAIM.format(byte_count)], capture_output=True, text=True, check=True)
    count, peak_kb = map(int, run.stdout.split())
    assert count == 20_000_000 and peak_kb < 360_000
