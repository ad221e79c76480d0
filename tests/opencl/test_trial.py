"""The trial at start-up catches a driver that gets work across blocks wrong."""

import pytest

from knapcore_device.trial import StartError, try_out
from knapcore_opencl import device
from tests.backends import make_backend

FAULTS = {
    "compaction": (
        "SUMMARY_KEPT), BLOCK_INDEX, scratch)",
        "SUMMARY_KEPT), BLOCK_INDEX / 2, scratch)",
    ),
    "size": ("SUMMARY_KEPT), BLOCK_COUNT, scratch)", "SUMMARY_KEPT), 1, scratch)"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_caught(fault, monkeypatch):
    sound, text = make_backend("opencl")._memory.device, device.opencl_text
    assert FAULTS[fault][0] in text(64, "")
    monkeypatch.setattr(device, "opencl_text", lambda *given: text(*given).replace(*FAULTS[fault]))
    faulty = device.OpenCLDevice(sound._cl, sound._context.devices[0], sound.block_size)
    with pytest.raises(StartError, match="wrong answer"):
        try_out(faulty)
