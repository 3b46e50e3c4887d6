//! Compiles `break`, `continue`, `return` and `try`.
//!
//! A `finally` body is compiled only once. Each path into it first stores a number in a register,
//! which selects how to continue after the body.

use jtemplate_values::{Comparison, Constant};

use super::{Compiler, Jumps};
use crate::bytecode::instruction::new;
use crate::bytecode::program::Handler;
use crate::bytecode::{Condition, Iteration, Reg, Target};
use crate::ir::{Catch, Stmt};

/// A way to jump out of enclosing statements.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Exit {
    Break,
    Continue,
    Return(Reg),
    Rethrow(Reg),
}

/// A statement around the code being compiled, at which an [`Exit`] may stop.
pub(super) enum Enclosing {
    Loop {
        breaks: Jumps,
        continues: Jumps,
        iteration: Option<Iteration>,
    },
    Switch {
        breaks: Jumps,
    },
    Finally(Finally),
}

pub(super) struct Finally {
    /// The register that selects how to continue: zero to fall through, or an index into `exits`
    /// plus one.
    choice: Reg,
    /// The register that holds the value being returned or thrown.
    value: Reg,
    exits: Vec<Exit>,
    /// The jumps into the `finally` body.
    entries: Jumps,
}

impl Finally {
    fn number_of(&mut self, exit: Exit) -> Constant {
        let index = self
            .exits
            .iter()
            .position(|&known| known == exit)
            .unwrap_or_else(|| {
                self.exits.push(exit);
                self.exits.len() - 1
            });
        Constant::Integer(index as i64 + 1)
    }
}

impl Compiler<'_> {
    /// Compiles a loop's body, and patches its `continue` jumps to the end of the body. Returns its
    /// `break` jumps.
    pub(super) fn loop_body(&mut self, body: &[Stmt], iteration: Option<Iteration>) -> Jumps {
        self.enclosing.push(Enclosing::Loop {
            breaks: Jumps::new(),
            continues: Jumps::new(),
            iteration,
        });
        self.statements(body);
        let Some(Enclosing::Loop {
            breaks, continues, ..
        }) = self.enclosing.pop()
        else {
            unreachable!()
        };
        self.patch_jumps(continues);
        breaks
    }

    /// Compiles the cases of a `switch`, and returns their `break` jumps.
    pub(super) fn switch_body(&mut self, compile: impl FnOnce(&mut Self)) -> Jumps {
        self.enclosing.push(Enclosing::Switch {
            breaks: Jumps::new(),
        });
        compile(self);
        let Some(Enclosing::Switch { breaks }) = self.enclosing.pop() else {
            unreachable!()
        };
        breaks
    }

    pub(super) fn jump_out(&mut self, exit: Exit) {
        let stop = self
            .enclosing
            .iter()
            .rposition(|enclosing| match (enclosing, exit) {
                (_, Exit::Rethrow(_)) => false,
                (Enclosing::Finally(_), _)
                | (Enclosing::Loop { .. }, Exit::Continue)
                | (_, Exit::Break) => true,
                _ => false,
            });
        if let Exit::Break | Exit::Return(_) = exit {
            self.end_iterations(stop.unwrap_or(0));
        }
        let Some(stop) = stop else {
            match exit {
                Exit::Return(value) => self.emit_infallible(new::Return(value)),
                Exit::Rethrow(value) => self.emit_infallible(new::Rethrow(value)),
                Exit::Break | Exit::Continue => {
                    unreachable!("front ends reject a stray break or continue")
                }
            };
            return;
        };
        if let Enclosing::Finally(finally) = &mut self.enclosing[stop] {
            let choice = finally.choice;
            let value = finally.value;
            let number = finally.number_of(if let Exit::Return(_) = exit {
                Exit::Return(value)
            } else {
                exit
            });
            if let Exit::Return(result) = exit {
                self.copy(value, result);
            }
            self.load_constant(choice, number);
        }
        let jump = self.jump();
        match &mut self.enclosing[stop] {
            Enclosing::Finally(finally) => finally.entries.push(jump),
            Enclosing::Loop { continues, .. } if exit == Exit::Continue => continues.push(jump),
            Enclosing::Loop { breaks, .. } | Enclosing::Switch { breaks } => breaks.push(jump),
        }
    }

    /// Releases the snapshot of each enclosing `foreach`, from the depth `outermost` inwards. A
    /// loop that runs to its end needs no release, because it has already cost as much as copying
    /// the array would.
    fn end_iterations(&mut self, outermost: usize) {
        for depth in (outermost..self.enclosing.len()).rev() {
            if let Enclosing::Loop {
                iteration: Some(iteration),
                ..
            } = self.enclosing[depth]
            {
                self.emit_infallible(new::EndIteration(iteration.elements, iteration.source));
            }
        }
    }

    pub(super) fn try_catch(&mut self, body: &[Stmt], catch: Option<&Catch>) {
        let Some(catch) = catch else {
            return self.statements(body);
        };
        let error = self.temporary();
        let done = self.protect(error, false, |compiler| compiler.statements(body));
        self.bind(catch.error, error);
        self.statements(&catch.body);
        self.patch_jumps([done]);
    }

    pub(super) fn try_finally(&mut self, body: &[Stmt], catch: Option<&Catch>, cleanup: &[Stmt]) {
        let choice = self.temporary();
        let value = self.temporary();
        self.load_constant(value, Constant::Void);
        self.enclosing.push(Enclosing::Finally(Finally {
            choice,
            value,
            exits: Vec::new(),
            entries: Jumps::new(),
        }));
        let done = self.protect(value, true, |compiler| {
            compiler.try_catch(body, catch);
            compiler.load_constant(choice, Constant::Integer(0));
        });
        let Some(Enclosing::Finally(mut finally)) = self.enclosing.pop() else {
            unreachable!()
        };
        self.load_constant(choice, finally.number_of(Exit::Rethrow(value)));
        self.patch_jumps(finally.entries.into_iter().chain([done]));
        self.statements(cleanup);
        for (number, exit) in (1..).zip(finally.exits) {
            let differs = Condition::new(Comparison::NotEqual, true);
            let skip = self.emit_infallible(new::JumpCompareInteger(
                differs,
                choice,
                number,
                Target::default(),
            ));
            self.jump_out(exit);
            self.patch_jumps([skip]);
        }
    }

    /// Compiles a `try` body and the start of its handler. Returns the jump over the handler, with
    /// which the body ends.
    fn protect(&mut self, error: Reg, will_rethrow: bool, body: impl FnOnce(&mut Self)) -> usize {
        let mark = self.temporary();
        let start = self.emit_infallible(new::TextLength(mark)) + 1;
        self.scoped(body);
        let done = self.jump();
        let handler = self.emit_infallible(new::Catch(will_rethrow, error, mark));
        self.output.handlers.push(Handler {
            covers: start..done,
            start: handler,
        });
        done
    }
}
