"""Writers of small recordings."""

import numpy as np
import pytest

import kit


def _cells(values, width):
    return b"".join(str(value).encode("latin-1").ljust(width) for value in values)


@pytest.fixture
def edf(tmp_path):
    """Write {label: whole numbers} as EDF+ in four records of a second, at the times `starts`."""

    def write(signals, name="a.edf", units=None, notes=(), starts=range(4), count=4, codec="utf-8"):
        labels = [*signals, "EDF Annotations"]
        records = [np.reshape(signal, (4, -1)).astype("<i2") for signal in signals.values()]
        n = len(labels)
        kind = "EDF+C" if starts == range(4) else "EDF+D"
        content = _cells([0], 8) + _cells(["X X X X", "Startdate X X X X"], 80)
        content += _cells(["01.01.20", "00.00.00", 256 * (n + 1)], 8) + _cells([kind], 44)
        content += _cells([count, 1], 8) + _cells([n], 4) + _cells(labels, 16) + b" " * 80 * n
        content += _cells([(units or {}).get(label, "uV") for label in signals] + [""], 8)
        content += _cells(([-32768] * n + [32767] * n) * 2, 8) + b" " * 80 * n
        content += _cells([*(r.shape[1] for r in records), 40], 8) + b" " * 32 * n
        for i, start in enumerate(starts):
            text = f"+{start}\x14\x14\0"
            text += "".join(f"+{t}\x14{note}\x14\0" for t, note in notes if 0 <= t - start < 1)
            content += b"".join(r[i].tobytes() for r in records)
            content += text.encode(codec).ljust(80, b"\0")
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        return path

    return write


@pytest.fixture
def brainvision(tmp_path):
    """Write {label: µV} at 64 Hz. The header gives its two files the stem `named`."""

    def write(signals, name="a.vhdr", marks=(), named=None, extra="", codec="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        stem = named or path.stem
        page = "UTF-8" if codec == "utf-8" else "ANSI"
        header = f"Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\n{extra}"
        header += f"DataFile={stem}.eeg\nMarkerFile={stem}.vmrk\nDataFormat=BINARY\n"
        header += f"DataOrientation=MULTIPLEXED\nNumberOfChannels={len(signals)}\n"
        header += "SamplingInterval=15625\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n"
        header += "[Channel Infos]\n"
        header += "".join(f"Ch{i}={label},,1\n" for i, label in enumerate(signals, 1))
        path.write_text(header, encoding="utf-8")
        markers = "Brain Vision Data Exchange Marker File, Version 1.0\n"
        markers += f"[Common Infos]\nCodepage={page}\n[Marker Infos]\n"
        markers += "".join(f"Mk{i}={mark}\n" for i, mark in enumerate(marks, 1))
        path.with_suffix(".vmrk").write_text(markers, encoding=codec)
        np.array(list(signals.values()), "<f4").T.tofile(path.with_suffix(".eeg"))
        return path

    return write


@pytest.fixture
def noise():
    """Give {name: 20 µV of noise in whole numbers}, by default four seconds at 64 Hz."""

    def make(names, n_samples=256):
        rng = np.random.default_rng(0)
        return {name: rng.normal(0, 20, n_samples).round() for name in names}

    return make


@pytest.fixture
def bids(tmp_path, edf, noise):
    """Write recordings by their paths, and give the last one's."""
    (tmp_path / "dataset_description.json").write_text("{}")

    def write(*paths, names=kit.preprocess.TEN_TWENTY, **options):
        paths = paths or ["sub-01/eeg/sub-01_task-a_eeg.edf"]
        return [edf(noise(names), path, **options) for path in paths][-1]

    return write
