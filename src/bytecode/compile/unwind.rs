//! Leaving loops, switches and functions, and `try`.
//!
//! A `finally` body is compiled once. Each way into it leaves a number in a register, which says how to go on.

use jtemplate_values::{Comparison, Constant};

use super::{Compiler, Jumps};
use crate::bytecode::instruction::new;
use crate::bytecode::program::Handler;
use crate::bytecode::{Condition, Iteration, Reg, Target};
use crate::ir::{Catch, Stmt};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Exit {
    Break,
    Continue,
    Return(Reg),
    Rethrow(Reg),
}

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
    /// Holds zero, or a position in `exits` plus one.
    choice: Reg,
    /// Holds what is returned or thrown.
    value: Reg,
    exits: Vec<Exit>,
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
    /// Lands the jumps of `continue` behind the body, and yields those of `break`.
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
        self.land(continues);
        breaks
    }

    /// Yields the jumps of `break`.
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
                Exit::Return(value) => self.emit_quiet(new::Return(value)),
                Exit::Rethrow(value) => self.emit_quiet(new::Rethrow(value)),
                Exit::Break | Exit::Continue => {
                    unreachable!("front ends reject a stray break or continue")
                }
            };
            return;
        };
        if let Enclosing::Finally(finally) = &mut self.enclosing[stop] {
            let (choice, value) = (finally.choice, finally.value);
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

    /// For each `foreach` from this depth inwards. One that runs to its end has taken as long as a copy takes.
    fn end_iterations(&mut self, outermost: usize) {
        for depth in (outermost..self.enclosing.len()).rev() {
            if let Enclosing::Loop {
                iteration: Some(iteration),
                ..
            } = self.enclosing[depth]
            {
                self.emit_quiet(new::EndIteration(iteration.elements, iteration.source));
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
        self.land([done]);
    }

    pub(super) fn try_finally(&mut self, body: &[Stmt], catch: Option<&Catch>, cleanup: &[Stmt]) {
        let (choice, value) = (self.temporary(), self.temporary());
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
        self.land(finally.entries.into_iter().chain([done]));
        self.statements(cleanup);
        for (number, exit) in (1..).zip(finally.exits) {
            let differs = Condition::new(Comparison::NotEqual, true);
            let skip = self.emit_quiet(new::JumpCompareInteger(
                differs,
                choice,
                number,
                Target::default(),
            ));
            self.jump_out(exit);
            self.land([skip]);
        }
    }

    /// Compiles a body and the start of its handler. Yields the jump that the body ends with.
    fn protect(&mut self, error: Reg, will_rethrow: bool, body: impl FnOnce(&mut Self)) -> usize {
        let mark = self.temporary();
        let start = self.emit_quiet(new::TextLength(mark)) + 1;
        self.scoped(body);
        let done = self.jump();
        let handler = self.emit_quiet(new::Catch(will_rethrow, error, mark));
        self.output.handlers.push(Handler {
            covers: start..done,
            start: handler,
        });
        done
    }
}
