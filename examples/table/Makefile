JTEMPLATE ?= jtemplate

build/explain: explain.rs build/errors.rs
	rustc --edition 2021 -D warnings -o $@ explain.rs

# The depfile names the rest: the script, its imports and the table.
build/errors.rs:
	$(JTEMPLATE) --out build --depfile build/errors.d generate.jtp errors.csv

-include build/errors.d
