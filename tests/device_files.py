"""Writers of simulated device files, after each format's documentation. Signals are (n, 3) in g."""

import datetime as dt
import functools
import operator
import struct
import zipfile

import edfio
import h5py
import numpy as np
import scipy.io

START = dt.datetime(2031, 3, 4, 10, 0, 0)  # on the local clock
ZONE = dt.timezone(dt.timedelta(hours=-5))
UNIX_START_S = START.replace(tzinfo=ZONE).timestamp()
G = 9.80665


def walk_g(times_s):
    """A walk with trembling from 8 to 16 s of every 24. x is up; no two axes or seconds match."""
    t = np.asarray(times_s)[:, None]
    wave = lambda hz, size_g: np.array(size_g) * np.sin(2 * np.pi * np.array(hz) * t)  # noqa: E731
    frozen = np.clip(2 * (4 - np.abs(t % 24 - 12)), 0, 1)
    steps, trembling = wave([1.8, 0.9, 1.8], [0.25, 0.12, 0.18]), wave(4.7, [0.06, 0.05, 0.1])
    sway = wave([0.31, 0.23, 0.17], [0.02, 0.03, 0.04])
    jolts = np.exp(-(((t - 3) / 0.2) ** 2)) - np.exp(-(((t - 20) / 0.2) ** 2))  # no flat peaks
    return [0.98, 0.03, 0.15] + (1 - frozen) * steps + frozen * trembling + sway + 0.6 * jolts


def cwa_blocks(acc_g, rate_hz, layout="packed", true_hz=None, start=START, fractions=True):
    """Rows of 512 bytes. `rate_hz` is what the sensor was set to."""
    n = {"packed": 120, "unpacked": 80, "ax6": 40}[layout]
    true_hz, scale = true_hz or rate_hz, 4 if layout == "ax6" else 0
    rows = []
    for number, first in enumerate(range(0, len(acc_g), n)):
        counts = np.rint(acc_g[first : first + n] * (256 << scale)).astype(np.int64)
        if layout == "packed":
            exponent = (np.abs(counts).max(axis=1) > 511).astype(np.int64)
            parts = (counts >> exponent[:, None] & 1023) << [0, 10, 20]
            body = (parts.sum(axis=1) + (exponent << 30)).astype("<u4")
        else:
            body = np.hstack([-counts[:, ::-1], counts] if scale else [counts]).astype("<i2")
        if fractions:  # the last sample's time, with its index moved back to the whole second
            second, part = divmod((first + len(counts) - 1) / true_hz, 1)
            fraction = int(part * 2**15)
            stamped, fraction = len(counts) - 1 - (fraction * int(rate_hz) >> 15), fraction | 2**15
        else:
            second, fraction = np.ceil(first / true_hz), 7
            stamped = round(second * true_hz) - first
        at = start + dt.timedelta(seconds=second)
        stamp = (at.year - 2000) << 26 | at.month << 22 | at.day << 17
        stamp |= at.hour << 12 | at.minute << 6 | at.second
        code = 0x40 | 15 - round(np.log2(3200 / rate_hz))
        form = {"packed": 0x30, "unpacked": 0x32, "ax6": 0x62}[layout]
        fields = (508, fraction, 1, number, stamp, scale << 13, code, form, stamped, len(counts))
        row = (struct.pack("<2sHHIIIH4xBBhH", b"AX", *fields) + body.tobytes()).ljust(510, b"\0")
        rows.append(row + struct.pack("<H", -int(np.frombuffer(row, "<u2").sum()) % 2**16))
    return rows


def cwa_header(settings=""):
    return (b"MD\xfc\x03".ljust(36, b"\0") + b"\x4a").ljust(64, b"\0") + settings.encode().ljust(
        960
    )


def write_cwa(path, acc_g, rate_hz, settings="", **options):
    path.write_bytes(cwa_header(settings) + b"".join(cwa_blocks(acc_g, rate_hz, **options)))


def write_geneactiv(path, acc_g, rate_hz, place="", decimal="."):
    gains, offsets = [25100, 25400, 25700], [300, -500, 900]
    rate = f"Measurement Frequency:{rate_hz:.1f}".replace(".", decimal)
    lines = ["Device Identity", "Device Unique Serial Code:099901", "", "Configuration Info"]
    lines += [f"{rate} Hz", "Time Zone:GMT -05:00", f"Device Location Code:{place}\0\0", ""]
    lines += [""] * 39 + ["Calibration Data"]  # a real header has 59 lines
    for axis, gain, offset in zip("xyz", gains, offsets, strict=True):
        lines += [f"{axis} gain:{gain}", f"{axis} offset:{offset}"]
    lines += ["Volts:300", "Lux:800", "Memory Status", f"Number of Pages:{len(acc_g) // 300}", ""]
    counts = np.rint((acc_g * gains + offsets) / 100).astype(int) & 4095
    for page in range(len(acc_g) // 300):
        at = START + dt.timedelta(seconds=300 * page / rate_hz)
        lines += ["Recorded Data", "Device Unique Serial Code:099901", f"Sequence Number:{page}"]
        lines += [f"Page Time:{at:%Y-%m-%d %H:%M:%S}:{at.microsecond // 1000:03}", "Unassigned:"]
        lines += ["Temperature:30.1", "Battery voltage:4.1", "Device Status:Recording", rate]
        own = counts[300 * page : 300 * (page + 1)]
        lines.append("".join(f"{x:03X}{y:03X}{z:03X}7F4" for x, y, z in own))
    path.write_bytes("".join(line + "\r\n" for line in lines).encode())


def gt3x_record(kind, second, payload):
    local_s = round((START - dt.datetime(1970, 1, 1)).total_seconds()) + second
    record = struct.pack("<BBIH", 0x1E, kind, local_s, len(payload)) + payload
    return record + bytes([functools.reduce(operator.xor, record, 0xFF)])


def gt3x_log(acc_g, rate_hz, kind="link", asleep=()):
    def packed(counts):
        digits = "".join(f"{value & 4095:03x}" for value in counts[:, [1, 0, 2]].ravel())
        return bytes.fromhex(digits + "0" * (len(digits) % 2))

    counts = np.rint(acc_g * (256 if kind == "link" else 341)).astype(int)
    if kind == "nhanes":
        return packed(counts)
    log = gt3x_record(6, -60, b'{"MetadataType":"Bio"}')
    for second in range(len(counts) // rate_hz):
        own = counts[second * rate_hz : (second + 1) * rate_hz]
        if second not in asleep:
            body = (0x1A, own.astype("<i2").tobytes()) if kind == "link" else (0, packed(own))
            log += gt3x_record(body[0], second, body[1])
        if second % 10 == 3:
            log += gt3x_record(2, second, b"\x1e\x10") + b"\0\0"  # the battery, and padding
    return log + gt3x_record(0x1A if kind == "link" else 0, len(counts) // rate_hz + 99, b"Z")


def write_gt3x(path, acc_g, rate_hz, kind="link", log=None, **options):
    ticks = round((START - dt.datetime.min).total_seconds()) * 10**7
    info = f"Sample Rate: {rate_hz}\r\nStart Date: {ticks}\r\nTimeZone: -05:00:00\r\n"
    info += f"Last Sample Time: {ticks + 10**7 * len(acc_g) // rate_hz}\r\n"
    info += "Acceleration Scale: 256,0" if kind == "link" else "Serial Number: NEO1C16110020"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        name = "activity.bin" if kind == "nhanes" else "log.bin"
        archive.writestr(name, log or gt3x_log(acc_g, rate_hz, kind, **options))
        archive.writestr("info.txt", info)


def write_apdm(path, acc_g, rate_hz, old=False, labels=("Left Foot", "Trunk", "Lumbar"), **options):
    """The last sensor has the signal."""
    times_us = np.rint(1e6 * (UNIX_START_S + np.arange(len(acc_g)) / rate_hz)).astype(np.uint64)
    with h5py.File(path, "w") as file:
        cases = [f"SI-00{number}" for number in range(len(labels))]
        for case, label in zip(cases, labels, strict=True):
            group = file.create_group(case if old else f"Sensors/{case}")
            group["Time"] = times_us
            own = G * (acc_g if case == cases[-1] else acc_g[::-1])
            name = "Calibrated/Accelerometers" if old else "Accelerometer"
            group.create_dataset(name, data=own, **options)
            if old:
                group.attrs["SampleRate"] = [rate_hz]
            else:
                settings = {"Label 0": label, "Sample Rate": rate_hz, "Timezone Offset": -5.0}
                texts = {key: np.bytes_(str(value)) for key, value in settings.items()}
                group.create_group("Configuration").attrs.update(texts)
        if old:
            file.attrs["CaseIdList"] = np.array(cases, "S32")
            file.attrs["MonitorLabelList"] = np.array([f"{s}\0junk" for s in labels], "S32")


def mobilised_trial(acc_g, rate_hz, stamps_a_second=1):
    stamps = stamps_a_second * (UNIX_START_S + np.arange(len(acc_g))[:, None] / rate_hz)
    back = {"Acc": acc_g, "Fs": {"Acc": rate_hz}, "Timestamp": stamps}
    return {
        "StartDateTime": START.replace(tzinfo=ZONE).isoformat(),
        "SU": {"LeftWrist": back | {"Acc": acc_g[::-1]}, "LowerBack": back},
        "Standards": {"Notes": "none"},
    }


def write_mat(path, variables, version="7"):
    if version != "7.3":
        return scipy.io.savemat(path, variables, do_compression=version == "7")

    def store(group, fields):
        for name, value in fields.items():
            if isinstance(value, dict):
                store(group.create_group(name), value)
            else:
                value = np.uint16([*map(ord, value)]) if isinstance(value, str) else value
                group[name] = np.atleast_2d(value).T

    with h5py.File(path, "w", userblock_size=512) as file:
        store(file, variables)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def write_mobilised(path, acc_g, rate_hz, version="7", **options):
    trial = mobilised_trial(acc_g, rate_hz, **options)
    write_mat(path, {"data": {"TimeMeasure1": {"Recording4": trial}}}, version)


def write_edf(path, acc_g, rate_hz, unit="g", annotations=()):
    """With `annotations=None` it is plain EDF."""
    one_g = {"g": 1, "mg": 1000, "m/s^2": G, "": 1}[unit]
    signals = [edfio.EdfSignal(np.arange(len(acc_g) // rate_hz * 7.0), 7, label="EEG Cz")]
    for axis, values in zip("XYZ", acc_g.T * one_g, strict=True):
        about = {"physical_dimension": unit, "physical_range": (-8 * one_g, 8 * one_g)}
        signals.append(edfio.EdfSignal(values, rate_hz, label=f"Acc {axis}", **about))
    if annotations is not None:
        annotations = [edfio.EdfAnnotation(*annotation) for annotation in annotations]
    recording = edfio.Recording(startdate=START.date())
    about = {"recording": recording, "starttime": START.time(), "annotations": annotations}
    edfio.Edf(signals, **about).write(path)
