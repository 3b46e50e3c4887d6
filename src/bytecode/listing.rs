//! Bytecode as text, for `--dump=bytecode`.

use std::fmt::Write;

use jtemplate_runtime::{Runtime, Value};

use super::{Op, Operand, Routine, Use};

pub fn listing(routine: &Routine, runtime: &Runtime) -> String {
    let quote = |value: Value| match value.as_string() {
        Some(_) => format!("{:?}", runtime.quote(value)),
        None => runtime.quote(value),
    };
    let mut text = format!("function {} ({} registers)\n", routine.name, routine.register_count);
    for (position, op) in routine.ops.iter().enumerate() {
        let (name, fields) = op.fields();
        let shown = fields.iter().filter(|(field, _)| !matches!(*field, "callee" | "site"));
        let mut words: Vec<String> = shown.map(|(field, value)| format!("{field}={value:?}")).collect();
        match *op {
            Op::GetField { site, .. } | Op::SetField { site, .. } => {
                words.push(format!(".{}", routine.field_sites[site.0 as usize].key));
            }
            Op::Method { site, .. } => words.push(format!(".{}", routine.method_sites[site.0 as usize].key)),
            Op::JumpCompareConstant { right: index, .. } | Op::Fail { message: index, .. } => {
                words.push(quote(routine.constants[index as usize]));
            }
            _ => {}
        }
        op.uses(&mut |used| match used {
            Use::Jump(target) => words.push(format!("-> {}", target.from(position))),
            Use::ReadList(list) => words.extend(routine.list(list).iter().map(|operand| match *operand {
                Operand::Register(register) => format!("{register:?}"),
                Operand::Constant(value) => quote(value),
            })),
            Use::Read(_) | Use::Write(_) => {}
        });
        let _ = writeln!(text, "{position:5}  {name:20} {}", words.join(" "));
    }
    for handler in &routine.handlers {
        let _ = writeln!(text, "       errors in {:?} -> {}", handler.covers, handler.start);
    }
    text
}
