from .components import pc_eigenvalues as pc_eigenvalues, pc_entropy as pc_entropy
from .diversity import (
    coalition_entropy as coalition_entropy,
    multichannel_lempel_ziv as multichannel_lempel_ziv,
)
from .global_synchrony import (
    global_field_synchronization as global_field_synchronization,
    metastability as metastability,
    order_parameter as order_parameter,
)
from .hyperbolic import (
    hyperbolic_distance as hyperbolic_distance,
    hyperbolic_index as hyperbolic_index,
)
from .tass import tass_index as tass_index
