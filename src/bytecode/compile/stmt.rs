//! Compiles statements.

use jtemplate_values::Comparison;
use jtemplate_values::ops::Test;

use super::unwind::Exit;
use super::{Compiler, Jumps};
use crate::bytecode::instruction::new;
use crate::bytecode::program::{Foreach, Loop};
use crate::bytecode::{Condition, Instruction, Iteration, Target};
use crate::ir::{Case, Expr, LocalId, Stmt, Variable, counted_loop};
use crate::source::Span;

impl Compiler<'_> {
    pub(super) fn statements(&mut self, body: &[Stmt]) {
        body.iter()
            .for_each(|stmt| self.scoped(|compiler| compiler.statement(stmt)));
    }

    fn statement(&mut self, stmt: &Stmt) {
        match stmt {
            Stmt::Expr(expr) => self.effect(expr),
            Stmt::Scope { locals, body } => {
                self.open_scope(locals);
                self.statements(body);
            }
            Stmt::If { arms, otherwise } => self.branches(arms, otherwise),
            Stmt::Loop {
                condition,
                step,
                body,
                span,
            } => self.conditional_loop(condition.as_ref(), step.as_ref(), body, *span),
            Stmt::Foreach {
                key,
                item,
                collection,
                body,
                span,
            } => self.foreach(*key, *item, collection, body, *span),
            Stmt::Switch { subject, cases } => self.switch(subject, cases),
            Stmt::Break => self.jump_out(Exit::Break),
            Stmt::Continue => self.jump_out(Exit::Continue),
            Stmt::Return(value) => {
                let value = self.register(value);
                self.jump_out(Exit::Return(value));
            }
            Stmt::Throw { value, span } => {
                let value = self.register(value);
                self.emit(new::Throw(value), *span);
            }
            Stmt::Try {
                body,
                catch,
                finally: None,
            } => self.try_catch(body, catch.as_ref()),
            Stmt::Try {
                body,
                catch,
                finally: Some(finally),
            } => self.try_finally(body, catch.as_ref(), finally),
            Stmt::Emit { parts, span } => self.emit_text(parts, *span),
        }
    }

    fn branches(&mut self, arms: &[(Expr, Vec<Stmt>)], otherwise: &[Stmt]) {
        let mut done = Jumps::new();
        for (index, (condition, body)) in arms.iter().enumerate() {
            let mut next = Jumps::new();
            self.jump_if(condition, false, Test::Statement, &mut next);
            self.statements(body);
            if index + 1 < arms.len() || !otherwise.is_empty() {
                done.push(self.jump());
            }
            self.patch_jumps(next);
        }
        self.statements(otherwise);
        self.patch_jumps(done);
    }

    fn conditional_loop(
        &mut self,
        condition: Option<&Expr>,
        step: Option<&Expr>,
        body: &[Stmt],
        span: Span,
    ) {
        let mut done = Jumps::new();
        if let Some(condition) = condition
            && let Some(step) = step
            && let Some(counted) = counted_loop(condition, step, &self.function.locals)
        {
            let counter = self.local_registers[counted.counter.0 as usize];
            let bound = self.register(counted.bound);
            self.jump_if(condition, false, Test::Statement, &mut done);
            let header = self.position();
            done.extend(self.loop_body(body, None));
            let count = if counted.counts_up {
                new::CountUp
            } else {
                new::CountDown
            };
            let op = count(
                Condition::new(counted.comparison, true),
                counter,
                bound,
                self.back_to(header),
            );
            self.close_loop(header, op, condition.span.to(step.span), span);
            self.output.names.insert(
                self.position() - 1,
                self.name_of(Variable::Local(counted.counter)),
            );
        } else {
            let header = self.position();
            condition
                .inspect(|condition| self.jump_if(condition, false, Test::Statement, &mut done));
            done.extend(self.loop_body(body, None));
            step.inspect(|step| self.effect(step));
            self.close_loop(header, new::Loop(self.back_to(header)), span, span);
        }
        self.patch_jumps(done);
    }

    fn foreach(
        &mut self,
        key: Option<LocalId>,
        item: LocalId,
        collection: &Expr,
        body: &[Stmt],
        span: Span,
    ) {
        let state = self.temporaries(Iteration::register_count(key.is_some()));
        let iteration = Iteration::at(state);
        let from = self.scoped(|compiler| compiler.register(collection));
        let empty = self.emit(
            new::Iterate(key.is_some(), state, from, Target::default()),
            collection.span,
        );
        let header = self.position();
        let register = self.temporary();
        self.emit(
            new::Element(register, iteration.elements, iteration.index),
            span,
        );
        self.bind(item, register);
        if let Some(key) = key {
            let register = self.temporary();
            self.emit(new::Key(register, iteration.keys, iteration.index), span);
            self.bind(key, register);
        }
        let breaks = self.loop_body(body, Some(iteration));
        let more = Condition::new(Comparison::Less, true);
        self.close_loop(
            header,
            new::CountUp(
                more,
                iteration.index,
                iteration.length,
                self.back_to(header),
            ),
            span,
            span,
        );
        let foreach = Foreach {
            variable: self.name_of(Variable::Local(item)),
            registers: iteration,
            has_keys: key.is_some(),
        };
        self.output
            .loops
            .last_mut()
            .expect("it was just closed")
            .foreach = Some(foreach);
        self.patch_jumps(breaks.into_iter().chain([empty]));
    }

    fn back_to(&self, header: usize) -> Target {
        Target::between(self.position(), header)
    }

    fn close_loop(&mut self, header: usize, op: Instruction, op_span: Span, span: Span) {
        let end = self.emit(op, op_span);
        self.output.loops.push(Loop {
            header,
            end,
            span,
            foreach: None,
        });
    }

    fn switch(&mut self, subject: &Expr, cases: &[Case]) {
        let tests: Vec<&Expr> = cases.iter().filter_map(|case| case.test.as_ref()).collect();
        let subject = self.register_before(subject, &tests);
        let is_equal = Condition::new(Comparison::Equal, true);
        let mut entries: Jumps = tests
            .iter()
            .map(|test| self.jump_compare(is_equal, subject, test, test.span))
            .collect();
        entries.push(self.jump());
        let breaks = self.switch_body(|compiler| {
            for (case, &entry) in cases.iter().zip(&entries) {
                compiler.patch_jumps([entry]);
                compiler.statements(&case.body);
            }
        });
        self.patch_jumps(breaks.into_iter().chain(entries.get(cases.len()).copied()));
    }
}
