# The thesis is built from cited.json, which changes only when a cited work does.
CHAPTERS := $(sort $(wildcard chapters/*.md))

# The folder is named so that a removed chapter counts as a change.
thesis.html: $(CHAPTERS) chapters cited.json refman.yaml
	refman pandoc $(CHAPTERS) -l cited.json --standalone -M title="Heredity and information" -o $@

# A co-author who has no library builds from cited.json as it is.
ifneq ($(wildcard library.csl.json),)
# cited.d adds the library and the settings to this rule.
cited.json: $(CHAPTERS) cited.d
	refman extract $(CHAPTERS) -o $@ --depfile cited.d

# A fresh clone has no cited.d yet, and so extracts once.
cited.d:
include $(wildcard cited.d)
endif

.PHONY: check
check:
	refman fmt --check library.csl.json
	refman lint --strict
	refman extract $(CHAPTERS) -o cited.json --check
