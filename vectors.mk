# The shipped catalogue. The including Makefile may define QMCGEN, the command, and INSTALLED, what installs it.
QMCGEN ?= qmcgen
VECTORS ?= vectors
JOBS ?= 1

VECTOR_ENTRIES := $(patsubst %/recipe.toml,%,$(wildcard $(VECTORS)/*/recipe.toml))
VECTOR_RESULTS := $(addsuffix /result.json,$(VECTOR_ENTRIES))

.PHONY: vectors verify vectors-incomplete

vectors: $(VECTORS)/README.md ## Build the entries whose recipe has changed

verify: | $(INSTALLED) ## Repeat the search of every entry, and compare (JOBS=2 for two at a time)
	$(QMCGEN) catalogue verify --catalogue $(VECTORS) --rebuild --jobs $(JOBS)

# qmcgen leaves an entry alone if only its recipe's date or comments changed, so touch settles the date.
$(VECTOR_RESULTS): $(VECTORS)/%/result.json: $(VECTORS)/%/recipe.toml | $(INSTALLED)
	$(QMCGEN) catalogue build $* --catalogue $(VECTORS)
	@touch $@

# A rule has one target, so an entry that has lost another of its files needs a push.
VECTOR_NETS := $(shell grep -ls Bs53.col /dev/null $(VECTOR_RESULTS))
vector_files = z.txt $(if $(filter $1/result.json,$(VECTOR_NETS)),Bs53.col Bs64.col)
vector_gaps = $(filter-out $(wildcard $1/*),$(addprefix $1/,$(call vector_files,$1)))
$(foreach entry,$(VECTOR_ENTRIES),$(if $(call vector_gaps,$(entry)),$(entry)/result.json)): vectors-incomplete

# The folder's own date shows that an entry was removed.
$(VECTORS)/README.md: $(VECTOR_RESULTS) $(VECTORS)/. | $(INSTALLED)
	$(QMCGEN) catalogue build --catalogue $(VECTORS) --quiet
	@touch $@

# qmcgen replaces files whole, so Make need not delete them when it is interrupted.
.PRECIOUS: $(VECTOR_RESULTS) $(VECTORS)/README.md
