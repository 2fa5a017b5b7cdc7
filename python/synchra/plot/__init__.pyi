from ._colors import COLORS as COLORS
from ._connections import connection_circle as connection_circle, connections as connections
from ._curves import curves as curves, mse_curves as mse_curves, scatter_fit as scatter_fit
from ._distributions import box_plot as box_plot, histograms as histograms, qq as qq
from ._frequencies import comodulogram as comodulogram, time_frequency as time_frequency
from ._maps import (
    bootstrap_ratios as bootstrap_ratios,
    connectivity_matrix as connectivity_matrix,
    scalp_map as scalp_map,
)
from ._results import (
    importance as importance,
    pls_correlations as pls_correlations,
    roc as roc,
    volcano as volcano,
)
from ._style import plain as plain
from ._sweeps import sweep as sweep
from ._time import hypnogram as hypnogram, time_course as time_course

# isort: split
# Internal: for Synchra's other packages.
from ._colors import color_limits as color_limits, scalp_field as scalp_field
from ._style import (
    capitalized as capitalized,
    finish as finish,
    legend_label as legend_label,
    name_ticks as name_ticks,
    value_label as value_label,
)
