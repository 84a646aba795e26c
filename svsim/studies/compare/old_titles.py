"""Release 2 stored the figures of a comparison's other seeds under their titles, not their ids."""

import re

# Patterns of what is in those files. They do not follow today's titles.
_IDS = {
    r"(.+)\|(\S+)%": r"coverage_\1_\2",
    r"Median (\S+)% VPL \(m\)": r"vpl_\1",
    r"Median (\S+)% HPL \(m\)": r"hpl_\1",
    r"Median (\S+)% GIVE \(m\)": r"give_\1",
    r"Fits that tripped a detector \(%\)": "trips",
    r"Epochs in extreme storm": "storm_epochs",
    r"RMS error of grid delays with a GIVE under 45 m \(m\)": "grid_rms",
    r"Largest grid error over σ_GIVE \(the limit is 5\.33\)": "grid_ratio",
    r"Largest vertical error over VPL": "vertical_ratio",
    r"Largest horizontal error over HPL": "horizontal_ratio",
    r"Largest error over its protection level": "error_ratio",
    r"Misleading user-epochs": "misleading",
}


def as_id(stored_key: str) -> str:
    """
    >>> as_id("LPV200|99.9%"), as_id("Median 95% VPL (m)"), as_id("vpl_95")
    ('coverage_LPV200_99.9', 'vpl_95', 'vpl_95')
    """
    for title, figure_id in _IDS.items():
        match = re.fullmatch(title, stored_key)
        if match:
            return match.expand(figure_id)
    return stored_key
