//! The settings of the JIT.

/// When code is compiled to machine code. The mode affects speed and nothing else.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum JitMode {
    /// Everything is interpreted.
    Off,
    /// Hot functions and loops are compiled.
    #[default]
    On,
    /// Everything is compiled as early as it can be, for testing.
    Always,
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub mode: JitMode,
    /// For tests: compiles after this many calls, or twice as many iterations, and waits for the
    /// result.
    pub threshold: Option<u32>,
    /// Writes a stage of each compilation to standard output.
    pub dump: Option<Stage>,
}

/// A stage of compilation that can be dumped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(
    not(feature = "cli"),
    expect(dead_code, reason = "only the command asks for a dump")
)]
pub enum Stage {
    Graph,
    Clif,
    Assembly,
}
