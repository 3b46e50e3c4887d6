//! Queries that tools may make of an instance between scripts. None of them runs script code.

use jtemplate_library::{Body, builtins, methods};
use jtemplate_values::{Array, Map, Set, Str, Tag, Value};

use super::{Instance, Monitor};
use crate::interp::Service;

impl Instance {
    pub fn monitor(&self) -> &Monitor {
        &self.monitor
    }

    /// The name of the function with this code, and where it is defined.
    pub fn describe_function(&self, code: u32) -> Option<String> {
        self.vm.routine(code).map(|routine| {
            routine
                .program
                .describe(&routine.name, routine.function.span)
        })
    }

    /// The name under which a profile shows a built-in, or work of the engine's own.
    pub fn describe_service(&self, service: Service) -> Option<String> {
        Some(match service {
            Service::COLLECTING => "collecting garbage".into(),
            Service::COMPILING => "compiling".into(),
            Service(code) => match self.vm.runtime.body(code)? {
                Body::Builtin(builtin) => builtins::qualified_name(builtin),
                Body::Host(_) => "a host function".into(),
            },
        })
    }

    /// The names of the globals that hold functions, in the order in which the functions are
    /// defined.
    pub fn function_names(&self) -> Vec<String> {
        let globals = self.vm.globals().iter();
        let mut functions =
            Vec::from_iter(globals.filter_map(|it| Some((it.get().as_function()?, &it.name))));
        functions.sort_by_key(|(function, _)| {
            self.vm
                .routine(function.code_id())
                .map(|it| it.function.span)
        });
        functions
            .into_iter()
            .map(|(_, name)| name.to_string())
            .collect()
    }

    /// The members and methods of the value at `path`, which is the name of a global followed by
    /// keys. `None` if there is no such value.
    pub fn members_at<'a>(
        &mut self,
        mut path: impl Iterator<Item = &'a str>,
    ) -> Option<Vec<String>> {
        let name = path.next()?;
        let root = match self.vm.global(name) {
            Some(global) => global.is_declared().then(|| global.get()),
            None => self.vm.runtime.library_global(name),
        };
        let value = path.try_fold(root?, |value, key| {
            value.as_map()?.get_named(&self.vm.runtime, key)
        })?;
        Some(self.members(value))
    }

    /// The methods that every value of a type has.
    pub fn methods_of(&mut self, tag: Tag) -> Vec<String> {
        let heap = &mut self.vm.runtime.heap;
        let example = match tag {
            Tag::String => Str::EMPTY.into(),
            Tag::Array => Array::new(heap).into(),
            Tag::Map => Map::new(heap).into(),
            Tag::Set => Set::new(heap).into(),
            Tag::Integer => 0i64.into(),
            Tag::Float => 0.0.into(),
            _ => return Vec::new(),
        };
        self.members(example)
    }

    fn members(&mut self, receiver: Value) -> Vec<String> {
        let mut names = methods::method_names(&mut self.vm.runtime, receiver);
        if let Some(map) = receiver.as_map() {
            names.extend(map.entries(&self.vm.runtime).map(|(key, _)| key));
        }
        names.iter().map(|name| name.to_string()).collect()
    }
}
