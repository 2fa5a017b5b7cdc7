# Distributions. `make wheel` bundles FFTW and is under the GPL; `make wheel FFT=eigen` is not.

DATA ?= $(or $(SYNCHRA_TEST_DATA),../shared/data)
COHORT ?= $(or $(EDF),$(addprefix $(DATA)/eegmat/Subject0,1_1.edf 2_1.edf 3_2.edf))
WITH_TOOLS := PATH="$(TOOLS)/bin:$$PATH"
CHECK_INSTALLS := scripts/wheels/check_installs.py $(COHORT) --tables $(SOURCE)/build/tables

# Builds the unpacked sdist with the Python $(2) and the options $(3), into $(WHEELS)/$(1)/built.
# The build requirements are pure Python, so the tools' copy serves every version. ccache sees the
# same relative paths each time, and compiles the library once for all versions.
define build_wheel
rm -rf $(WHEELS)/$(1)/built $(WHEELS)/$(1)/wheel
$(WITH_TOOLS) PYTHONPATH="$$(echo $(TOOLS)/lib/*/site-packages)" CCACHE_BASEDIR=$(CURDIR)/$(SOURCE) \
	$(2) -m build $(SOURCE) --wheel --no-isolation --outdir $(WHEELS)/$(1)/built \
	-Cbuild-dir='build/$(1)-{cache_tag}' -Cbuild.tool-args="--quiet;-k0" \
	-Ccmake.define.CMAKE_CXX_COMPILER_LAUNCHER=ccache -Ccmake.define.SYNCHRA_WERROR=$(WERROR) $(3)
endef

# Makes $(WHEELS)/$(1)/wheel/*.whl for the Python $(2). auditwheel refuses what needs a newer glibc.
define linux_wheel
$(call build_wheel,$(1),$(2),-Ccmake.define.SYNCHRA_FFT=$(FFT) \
	-Ccmake.define.CMAKE_PROJECT_INCLUDE=cmake/wheels/manylinux.cmake)
$(WITH_TOOLS) auditwheel repair --plat manylinux_2_28_$$(uname -m) --only-plat \
	--wheel-dir $(WHEELS)/$(1)/wheel $(WHEELS)/$(1)/built/*.whl
$(TOOLS)/bin/python scripts/wheels/add_licences.py $(WHEELS)/$(1)/wheel
endef

define publish_wheel
mkdir -p dist
cp $(WHEELS)/sdist/*.tar.gz $(WHEELS)/$(1)/wheel/*.whl dist
endef

.PHONY: wheel wheel-check

wheel: $(SOURCE)/PKG-INFO
	$(call linux_wheel,linux,$(TOOLS)/bin/python)
	rm -f dist/synchra-*
	$(call publish_wheel,linux)

wheel-check: wheel
	$(TOOLS)/bin/python $(CHECK_INSTALLS) --fft $(FFT) --wheel dist/*.whl --sdist dist/*.tar.gz --git

# Wheels are built from the sdist, so a file that it lacks shows here. It is unpacked anew only if
# it has changed.
$(SOURCE)/PKG-INFO: $(TOOLS)/.installed FORCE
	rm -rf $(WHEELS)/sdist
	$(WITH_TOOLS) python -m build --sdist --no-isolation --outdir $(WHEELS)/sdist
	cmp -s $(WHEELS)/sdist/*.tar.gz $(SOURCE).tar.gz && test -f $@ || { \
		rm -rf $(SOURCE) && mkdir $(SOURCE) \
		&& tar -xf $(WHEELS)/sdist/*.tar.gz -C $(SOURCE) --strip-components 1 \
		&& cp $(WHEELS)/sdist/*.tar.gz $(SOURCE).tar.gz; }

$(TOOLS)/.installed: make/wheel.mk
	$(APT) g++ ccache git python3 python3-dev python3-venv libfftw3-dev libeigen3-dev
	test -x $(TOOLS)/bin/pip || $(PYTHON) -m venv $(TOOLS)
	$(TOOLS)/bin/pip install --quiet --disable-pip-version-check auditwheel build cmake cmeel-eigen \
		ninja patchelf pathspec pybind11 scikit-build-core uv wheel 'ziglang~=0.16.0'
	touch $@
