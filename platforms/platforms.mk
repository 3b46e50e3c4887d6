# The builds and runs for other systems, which take too long for CI. docs/platforms.md lists the tools that they need.

PLATFORMS := $(addprefix platform-,windows aarch64 macos)
.PHONY: platforms $(PLATFORMS)

platforms: $(PLATFORMS)

$(PLATFORMS): platform-%:
	CARGO=$(CARGO) platforms/run $*
