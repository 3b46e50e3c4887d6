//! Turns globals that only `main` uses into its locals, which live in registers.

use super::usage::Usages;
use super::visit::{Visitor, walk_expr};
use super::{Expr, ExprKind, Local, LocalId, Lvalue, Program, Stmt, Storage, StoreMode, Variable};

/// More would make the frame too large to compile.
const MAX_LOCALIZED: usize = 200;

#[derive(Clone, Copy, PartialEq)]
enum Home {
    Undecided,
    Global,
    Local(LocalId),
}

pub fn localize_globals(program: &mut Program, usages: &Usages) {
    // Compiled code treats a global that is written once as a constant, which beats a register.
    let homes = program
        .globals
        .iter()
        .zip(&usages.globals)
        .map(|(global, usage)| {
            if global.from_library || usage.is_shared || usage.is_written_once() {
                Home::Global
            } else {
                Home::Undecided
            }
        });
    let mut rewriter = Rewriter {
        homes: homes.collect(),
    };
    let main = &mut program.functions[program.main.0 as usize];
    let mut locals = Vec::new();
    for stmt in &mut main.body {
        let Stmt::Expr(Expr {
            kind:
                ExprKind::Store {
                    place,
                    mode: StoreMode::Declare,
                    value,
                },
            ..
        }) = stmt
        else {
            rewriter.stmt(stmt);
            continue;
        };
        // Only a declaration that comes before all uses, and always runs, needs no check at those.
        if let Lvalue::Variable(variable) = place {
            rewriter.expr(value);
            if let Variable::Global(global) = *variable
                && rewriter.homes[global.0 as usize] == Home::Undecided
                && locals.len() < MAX_LOCALIZED
            {
                let local = LocalId(main.locals.len() as u32);
                main.locals.push(Local {
                    name: program.globals[global.0 as usize].name.clone(),
                    storage: Storage::Plain,
                });
                rewriter.homes[global.0 as usize] = Home::Local(local);
                locals.push(local);
            }
            rewriter.variable(variable);
        } else {
            rewriter.stmt(stmt);
        }
    }
    main.body = vec![Stmt::Scope {
        locals,
        body: std::mem::take(&mut main.body),
    }];
}

struct Rewriter {
    homes: Vec<Home>,
}

impl Rewriter {
    fn variable(&mut self, variable: &mut Variable) {
        if let Variable::Global(global) = *variable {
            match &mut self.homes[global.0 as usize] {
                Home::Local(local) => *variable = Variable::Local(*local),
                home => *home = Home::Global,
            }
        }
    }
}

impl Visitor for Rewriter {
    fn expr(&mut self, expr: &mut Expr) {
        if let ExprKind::Variable(variable)
        | ExprKind::Store {
            place: Lvalue::Variable(variable),
            ..
        }
        | ExprKind::Update {
            place: Lvalue::Variable(variable),
            ..
        } = &mut expr.kind
        {
            self.variable(variable);
        }
        walk_expr(self, expr);
    }
}
