# The Python tests on installed wheels: for each Python, for Windows, on the oldest dependencies.
# TESTS is passed to pytest.

PYTHONS ?= 3.11 3.12 3.13 3.14
TESTS ?=
UV = $(TOOLS)/bin/uv --quiet
PYTEST = -m pytest -q -p no:cacheprovider $(TESTS)
ONE_THREAD := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1
OLD_GLIBC = $(CURDIR)/$(WHEELS)/glibc
WINDOWS = $(CURDIR)/$(WHEELS)/windows
WINE = scripts/wheels/wine.sh $(WINDOWS)/wine

# Installs the conda-forge packages $(2) into the folder $(1).
define conda_forge
@command -v micromamba >/dev/null || { echo "This target needs micromamba on the PATH."; exit 1; }
rm -rf $(1)
micromamba create --quiet --yes --prefix $(1) --channel conda-forge $(2)
endef

# Installs the wheel of $(1) and the tests' packages, with the options $(2).
install_wheel = $(UV) pip install $(2) --reinstall-package synchra \
	"$$(echo $(WHEELS)/$(1)/wheel/*.whl)[test]"

.PHONY: wheels wheel-windows test-windows test-oldest
.PRECIOUS: $(WHEELS)/%/python/.installed

wheels: $(addprefix test-python-,$(PYTHONS))

wheel-python-%: $(WHEELS)/%/python/.installed $(SOURCE)/PKG-INFO
	$(call linux_wheel,$*,$(WHEELS)/$*/python/bin/python)
	$(call publish_wheel,$*)

test-python-%: wheel-python-%
	$(WHEELS)/$*/python/bin/python $(CHECK_INSTALLS) --fft $(FFT) --wheel $(WHEELS)/$*/wheel/*.whl
	$(UV) venv --allow-existing --python $(WHEELS)/$*/python/bin/python $(WHEELS)/$*/venv
	$(call install_wheel,$*,--python $(WHEELS)/$*/venv)
	$(ONE_THREAD) $(WHEELS)/$*/venv/bin/python $(PYTEST)

# Python 3.12 and later call a function that Wine 8 lacks.
wheel-windows: $(WINDOWS)/python/.installed $(SOURCE)/PKG-INFO
	$(call build_wheel,windows,CCACHE_COMPILERCHECK='%compiler% --version' python, \
		-Ccmake.define.SYNCHRA_FFT=eigen -Cwheel.tags=cp311-cp311-win_amd64 -Cinstall.strip=false \
		-Ccmake.define.CMAKE_TOOLCHAIN_FILE=cmake/wheels/windows.cmake \
		-Ccmake.define.Python_INCLUDE_DIR=$(WINDOWS)/python/include \
		-Ccmake.define.Python_LIBRARY=$(WINDOWS)/python/libs/python311.lib \
		-Ccmake.define.PYTHON_MODULE_EXTENSION=.cp311-win_amd64.pyd)
	cp -r $(WINDOWS)/built $(WINDOWS)/wheel
	$(TOOLS)/bin/python scripts/wheels/add_licences.py $(WINDOWS)/wheel
	$(call publish_wheel,windows)

test-windows: wheel-windows
	$(APT) wine wine64
	$(WINE) winecfg -v win10
	$(WINE) $(WINDOWS)/python/python.exe $(CHECK_INSTALLS) --fft eigen --wheel $(WHEELS)/windows/wheel/*.whl
	$(call install_wheel,windows,--python $(TOOLS) --python-version 3.11 --python-platform windows \
		--target $(WINDOWS)/python/Lib/site-packages)
	$(ONE_THREAD) $(WINE) $(WINDOWS)/python/python.exe $(PYTEST)

# Each `name>=version` that users install becomes `name==version`. The tests' packages fit in.
# An old Matplotlib sets off warnings of a new pyparsing.
test-oldest: $(SOURCE)/PKG-INFO
	$(call linux_wheel,linux,$(TOOLS)/bin/python)
	mkdir -p $(WHEELS)/oldest
	$(TOOLS)/bin/python scripts/wheels/oldest.py > $(WHEELS)/oldest/pins.txt
	$(UV) venv --allow-existing --python $(TOOLS)/bin/python $(WHEELS)/oldest/venv
	$(call install_wheel,linux,--python $(WHEELS)/oldest/venv --constraint $(WHEELS)/oldest/pins.txt)
	$(ONE_THREAD) $(WHEELS)/oldest/venv/bin/python $(PYTEST) \
		-W ignore::pyparsing.PyparsingDeprecationWarning

$(OLD_GLIBC)/.installed:
	$(call conda_forge,$(@D),sysroot_linux-$(subst x86_,,$(shell uname -m))=2.28)
	touch $@

$(WHEELS)/%/python/.installed: $(OLD_GLIBC)/.installed | $(TOOLS)/.installed
	$(call conda_forge,$(CURDIR)/$(@D),python=$* libstdcxx)
	$(WITH_TOOLS) scripts/wheels/use-glibc.sh $(@D)/bin/python$* $(OLD_GLIBC)/*/sysroot/lib64
	touch $@

# micromamba lays pip out as for Linux, and its lib would be mistaken for Lib.
$(WINDOWS)/python/.installed:
	$(call conda_forge,$(@D),--platform win-64 python=3.11)
	rm -rf $(@D)/bin $(@D)/lib
	touch $@
