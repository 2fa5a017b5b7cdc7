from .multiscale import multiscale_entropy as multiscale_entropy
from .phrases import lempel_ziv as lempel_ziv
from .sample import sample_entropy as sample_entropy, sample_entropy_counts as sample_entropy_counts
