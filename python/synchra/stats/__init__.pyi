from ._classify import Classification as Classification, classify as classify
from ._compare.tests import compare as compare, correlate as correlate
from ._explain import (
    Ablation as Ablation,
    ablation as ablation,
    permutation_importance as permutation_importance,
)
from ._join import join_groups as join_groups
from ._networks import graph_table as graph_table, pair_matrix as pair_matrix
from ._pls import (
    PLSResult as PLSResult,
    TaskPLSResult as TaskPLSResult,
    behavioral_pls as behavioral_pls,
    task_pls as task_pls,
)
from ._reshape import (
    feature_matrix as feature_matrix,
    moving_average as moving_average,
    subject_means as subject_means,
)
from ._samples import (
    Comparison as Comparison,
    benjamini_hochberg as benjamini_hochberg,
    compare_samples as compare_samples,
    mean_interval as mean_interval,
)

# isort: split
# Internal: for Synchra's other packages.
from ._features import telling_columns as telling_columns
from ._join import join_compactly as join_compactly
from ._matrices import align as align, is_constant as is_constant, moments as moments
from ._names import (
    find_name as find_name,
    one_spelling as one_spelling,
)
