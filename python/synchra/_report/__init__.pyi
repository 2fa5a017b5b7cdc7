from .comparison import comparison_figures as comparison_figures
from .page import write_report as write_report
