"""Run a study and keep its warnings; damage the files of a simulated cohort."""

import edfio
import numpy as np
import pytest

from synchra import SynchraWarning


def plain_pc_entropy(window):
    p = np.linalg.eigvalsh(np.cov(window))
    p /= p.sum()
    return -(p * np.log(p)).sum() / np.log(len(p))


def warned(study, *args, **kwargs):
    """Run a study that must warn; return its result and its warnings as one text."""
    with pytest.warns(SynchraWarning) as caught:
        result = study(*args, **kwargs)
    assert [str(x.message) for x in caught] == result.warnings
    return result, "\n".join(result.warnings)


def edit_edf(path, change):
    edf = edfio.read_edf(path, lazy_load_data=False)
    change(edf)
    edf.write(path)


def drop_channel(path, label):
    edit_edf(path, lambda edf: edf.drop_signals([label]))


def flatten(path, label=None):
    """Make one channel flat, or all of them."""

    def change(edf):
        for signal in edf.signals if label is None else [edf.get_signal(label)]:
            signal.digital[:] = 0

    edit_edf(path, change)


def replace_text(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


def all_marked(result):
    texts = ([text.get_text() for text in figure.texts] for figure in result.figures.values())
    return all("SIMULATED DATA" in found for found in texts)
