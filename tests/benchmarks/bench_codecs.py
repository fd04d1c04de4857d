"""Each binary codec decodes half a minute of its emulator's output at the highest rate that the driver can set. Serial
bytes come in reads of 30 ms and Bluetooth bytes one notification at a time, as in a recording. The figure is the time
that the board took to send them, over the processor time of decoding; the best of three runs counts.
"""

import time
from functools import partial

from drivers import Samples
from drivers.emulators.adxl import AdxlBoard
from drivers.emulators.board import BleBoard, Packet
from drivers.emulators.movella_dot import MovellaDotBoard
from drivers.emulators.movesense import MovesenseBoard
from drivers.emulators.polar import PolarBoard
from drivers.emulators.witmotion import WitMotionBleBoard, WitMotionBoard
from drivers.emulators.xsens import XsensBoard
from tests.benchmarks.figure import Figure
from tests.drivers.support import Bench, codec_for

READ_S = 0.03
READS = 1000
CASES = {
    "adxl": ("adxl", AdxlBoard, {"rate": 200}),
    "witmotion": ("witmotion", WitMotionBoard, {"rate": 200}),
    "xsens, float32": ("xsens", XsensBoard, {"rate": 400, "baud": 460800}),
    "xsens, fixed 16.32": ("xsens", partial(XsensBoard, 2), {"rate": 400, "baud": 460800}),
    "witmotion-ble": ("witmotion-ble", WitMotionBleBoard, {"rate": 200}),
    "movella-dot": ("movella-dot", MovellaDotBoard, {"rate": 60}),
    "polar, H10": ("polar", PolarBoard, {"rate": 200}),
    "polar, Verity Sense": ("polar", partial(PolarBoard, verity=True), {"rate": 52}),
    "movesense": ("movesense", MovesenseBoard, {"rate": 416}),
}


def times_faster(driver, board, options):
    board.baud = None
    rig = Bench(codec_for(driver, **options), board).start()
    reads = []
    for _ in range(READS):
        packets = rig.player.advance(rig.player.now_s + READ_S)
        if not isinstance(board, BleBoard):
            packets = [Packet(b"".join(packet.data for packet in packets))]
        reads += [(data, rig.player.now_s, channel) for data, channel in packets]
    began_s = time.process_time()
    count = sum(len(each.values) for read in reads for each in rig.codec.feed(*read) if isinstance(each, Samples))
    return count / options["rate"] / (time.process_time() - began_s)


def measure():
    figures = []
    for name, (driver, board, options) in CASES.items():
        ratio = max(times_faster(driver, board(), options) for _ in range(3))
        figures.append(Figure(f"{name} at {options['rate']} Hz", f"{ratio:,.0f} times", "100 times", ratio >= 100))
    return figures
