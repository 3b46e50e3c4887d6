//! Builds the library's symbols from the declarations of its built-ins.

use jtemplate_library::Builtin;
use jtemplate_library::builtins::{CONSTANTS, FUNCTIONS, NAMESPACES, Namespace};

use super::{Indexer, SymbolId, SymbolKind, undeclared};

impl Indexer<'_> {
    pub(super) fn add_library(&mut self) {
        for builtin in FUNCTIONS.iter().copied().flatten() {
            let id = self.add_builtin("", builtin, SymbolKind::Function);
            self.library.insert(builtin.name, id);
        }
        for constant in CONSTANTS.iter().copied().flatten() {
            let id = self.add_documented("", constant.name, SymbolKind::Variable, constant.doc);
            self.library.insert(constant.name, id);
        }
        for namespace in NAMESPACES {
            let id = self.add_namespace(namespace);
            self.library.insert(namespace.name, id);
        }
    }

    fn add_namespace(&mut self, namespace: &Namespace) -> SymbolId {
        let id = self.add_documented("", namespace.name, SymbolKind::Namespace, namespace.doc);
        let prefix = format!("{}.", namespace.name);
        for builtin in namespace.functions.iter().copied().flatten() {
            let function = self.add_builtin(&prefix, builtin, SymbolKind::Function);
            self.adopt(id, function);
        }
        for constant in namespace.constants {
            let member =
                self.add_documented(&prefix, constant.name, SymbolKind::Member, constant.doc);
            self.adopt(id, member);
        }
        if let Some(methods) = namespace.methods {
            let doc = "The methods of this type. A script may add its own.";
            let prototype = self.add_documented(&prefix, "prototype", SymbolKind::Namespace, doc);
            self.adopt(id, prototype);
            let prefix = format!("{prefix}prototype.");
            for builtin in methods.iter().copied().flatten() {
                let method = self.add_builtin(&prefix, builtin, SymbolKind::Method);
                self.adopt(prototype, method);
            }
        }
        id
    }

    fn add_builtin(&mut self, prefix: &str, builtin: &Builtin, kind: SymbolKind) -> SymbolId {
        let id = self.add_documented(prefix, builtin.name, kind, builtin.doc);
        let symbol = self.symbol_mut(id);
        symbol.signature = [prefix, builtin.signature].concat();
        symbol.example = builtin.example;
        symbol.type_name = Some("Function");
        id
    }

    fn add_documented(
        &mut self,
        prefix: &str,
        name: &str,
        kind: SymbolKind,
        doc: &str,
    ) -> SymbolId {
        let id = self.add(&undeclared(name), kind, [prefix, name].concat());
        self.symbol_mut(id).doc = doc.into();
        id
    }
}
