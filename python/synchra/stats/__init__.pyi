from ._classify import Classification as Classification, classify as classify
from ._compare import compare as compare, subject_means as subject_means
from ._explain import (
    Ablation as Ablation,
    ablation as ablation,
    permutation_importance as permutation_importance,
)
from ._join import join_groups as join_groups
from ._pls import PLSResult as PLSResult, behavioral_pls as behavioral_pls
from ._reshape import (
    feature_matrix as feature_matrix,
    moving_average as moving_average,
    pair_matrix as pair_matrix,
)
from ._samples import (
    Comparison as Comparison,
    benjamini_hochberg as benjamini_hochberg,
    compare_samples as compare_samples,
    mean_interval as mean_interval,
)

# isort: split
# Internal: for Synchra's other packages.
from ._matrices import align as align, is_constant as is_constant, moments as moments
