//! The parts of messages that depend on how the user configures a run.
//!
//! The command-line program uses these phrases to name its options. They are worded when the error
//! is raised, not when it is shown, because a script that catches the error sees the same text.

use std::path::Path;

/// A part of a message. Each variant says where it stands in its sentence, and [`Phrase::plain`]
/// gives its default text.
#[derive(Clone, Copy, Debug)]
pub enum Phrase<'a> {
    /// Follows the sandbox's refusal to read this path.
    HowToAllowReading(&'a Path),
    /// Follows any other refusal of the sandbox.
    HowToLeaveSandbox,
    /// Follows advice on saving hand-written lines. The field is the word that the sentence uses
    /// for those lines.
    HowToDrop(&'a str),
    /// Follows the description of a kept region that the user has agreed to drop.
    DroppedByForce,
    /// Leads the list of files that a protected run would not replace.
    ProtectedWork,
    /// Follows "the output folder".
    HowToSetOutputFolder,
    /// Follows an example of naming this data format in a script.
    HowToNameFormat(&'a str),
    /// Follows the path of a snapshot that is missing or differs.
    HowToUpdateSnapshot,
    /// Follows "the call stack is only kept".
    WithoutJit,
}

impl Phrase<'_> {
    /// The wording for a program that has no options to name.
    pub fn plain(self) -> &'static str {
        match self {
            Phrase::HowToAllowReading(_)
            | Phrase::HowToLeaveSandbox
            | Phrase::HowToDrop(_)
            | Phrase::HowToSetOutputFolder
            | Phrase::HowToUpdateSnapshot
            | Phrase::HowToNameFormat(_) => "",
            Phrase::DroppedByForce => ", which is dropped",
            Phrase::ProtectedWork => "work would be replaced, so no file was changed",
            Phrase::WithoutJit => " while the JIT is off",
        }
    }
}

/// Puts phrases into words. The default uses [`Phrase::plain`].
#[derive(Clone, Copy, Debug)]
pub struct Wording(pub fn(Phrase) -> String);

impl Wording {
    pub fn of(self, phrase: Phrase) -> String {
        self.0(phrase)
    }
}

impl Default for Wording {
    fn default() -> Wording {
        Wording(|phrase| phrase.plain().to_owned())
    }
}
