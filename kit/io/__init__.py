"""Reading recordings and sequences; saving and exporting results."""

from kit._core.checks import KitWarning
from kit._core.events import event_table, with_events
from kit.io._bold import read_bold
from kit.io._eeg import read_eeg
from kit.io._export import to_csv
from kit.io._mne import to_mne
from kit.io._netcdf import load, save
from kit.io._sequence import read_sequence

__all__ = [
    "KitWarning",
    "event_table",
    "load",
    "read_bold",
    "read_eeg",
    "read_sequence",
    "save",
    "to_csv",
    "to_mne",
    "with_events",
]
