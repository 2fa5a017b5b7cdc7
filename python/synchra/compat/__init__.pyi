from . import antropy as antropy
