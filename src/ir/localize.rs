//! Turns globals that only `main` uses into its locals, which live in registers.

use super::usage::Usages;
use super::visit::{Visitor, walk_expr};
use super::{Expr, ExprKind, Local, LocalId, Lvalue, Program, Stmt, Storage, StoreMode, Variable};

/// The most globals that are turned into locals. More would make the frame too large to compile.
const MAX_LOCALIZED: usize = 200;

/// Where a global of the original program ends up.
#[derive(Clone, Copy, PartialEq)]
enum Placement {
    Undecided,
    Global,
    Local(LocalId),
}

pub fn localize_globals(program: &mut Program, usages: &Usages) {
    // Compiled code treats a global that is written once as a constant, which beats a register.
    let placements = program
        .globals
        .iter()
        .zip(&usages.globals)
        .map(|(global, usage)| {
            if global.from_library || usage.is_shared || usage.is_written_once() {
                Placement::Global
            } else {
                Placement::Undecided
            }
        });
    let mut rewriter = Rewriter {
        placements: placements.collect(),
    };
    let main = &mut program.functions[program.main.0 as usize];
    let mut locals = Vec::new();
    for stmt in &mut main.body {
        let Stmt::Expr(Expr {
            kind:
                ExprKind::Store {
                    lvalue,
                    mode: StoreMode::Declare,
                    value,
                },
            ..
        }) = stmt
        else {
            rewriter.stmt(stmt);
            continue;
        };
        // A global can become a local only if its declaration always runs and precedes all its
        // uses, because then no use needs to check that it is declared.
        if let Lvalue::Variable(variable) = lvalue {
            rewriter.expr(value);
            if let Variable::Global(global) = *variable
                && rewriter.placements[global.0 as usize] == Placement::Undecided
                && locals.len() < MAX_LOCALIZED
            {
                let local = LocalId(main.locals.len() as u32);
                main.locals.push(Local {
                    name: program.globals[global.0 as usize].name.clone(),
                    storage: Storage::Plain,
                });
                rewriter.placements[global.0 as usize] = Placement::Local(local);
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
    placements: Vec<Placement>,
}

impl Rewriter {
    /// Redirects a use of a localised global. A global that is used while still undecided stays
    /// global.
    fn variable(&mut self, variable: &mut Variable) {
        if let Variable::Global(global) = *variable {
            match &mut self.placements[global.0 as usize] {
                Placement::Local(local) => *variable = Variable::Local(*local),
                placement => *placement = Placement::Global,
            }
        }
    }
}

impl Visitor for Rewriter {
    fn expr(&mut self, expr: &mut Expr) {
        if let ExprKind::Variable(variable)
        | ExprKind::Store {
            lvalue: Lvalue::Variable(variable),
            ..
        }
        | ExprKind::Update {
            lvalue: Lvalue::Variable(variable),
            ..
        } = &mut expr.kind
        {
            self.variable(variable);
        }
        walk_expr(self, expr);
    }
}
