//! Method lookups, which become guards that a cached route to the method still applies.

use jtemplate_library::methods::{self, Route};
use jtemplate_values::{Function, ShapeId, Tag, layout};

use super::flow::Meeting;
use super::memory::Access;
use super::{Builder, Caution, Flow, Path, Regions};
use crate::bytecode::{MethodSite, ReceiverKind};
use crate::jit::graph::{Binary, NodeId, Reason, Test, Type, Val, Width};
use crate::jit::helpers;

type Case = (ReceiverKind, Route);

impl Builder<'_> {
    pub(super) fn method(&mut self, receiver: Val, site: &MethodSite) -> Flow<Val> {
        if let Some(cases) = self.method_cases(receiver, site) {
            let function = if cases.iter().all(|(kind, _)| kind.shape == ShapeId::NONE) {
                self.method_by_type(receiver, site, &cases)?
            } else if cases.iter().any(|(kind, _)| kind.shape == ShapeId::NONE) {
                None
            } else {
                let map = self.expect(receiver, Tag::Map)?;
                self.method_of(map, &cases)?
            };
            if let Some(function) = function {
                return Ok(self.graph.typed(Tag::Function, function));
            }
        }
        if let [(ReceiverKind::PLAIN_MAP, Route::Fixed(function))] = site.cases()[..]
            && site.is_current(*self.vm.runtime.method_epoch())
            && self.is_optimistic()
        {
            return self.method_of_mostly_plain_map(receiver, site, function);
        }
        let has_met_only_maps = site.cases().iter().all(|(kind, _)| kind.tag == Tag::Map);
        if site.is_irregular.get() && has_met_only_maps && self.speculates() {
            return self.method_of_any_map(receiver, site);
        }
        self.method_by_helper(receiver, site)
    }

    /// Tests whether the keys of a map show that it leaves the method to `Map.prototype`.
    fn is_plain_map(&mut self, shape: NodeId, site: &MethodSite) -> NodeId {
        let overrides = self.address(self.vm.runtime.shapes.overrides.address());
        let access = Access::new(Regions::NONE, overrides, 0, Width::Single).indexed(shape);
        // A name that gets its bit later is not in this mask, so the loaded bits stay good enough.
        let bits = self.load_via(access, |builder| {
            let start = builder.load_word(overrides, 0, Type::Address);
            let distance = builder.graph.binary_imm(Binary::ShiftLeft, shape, 2);
            builder.graph.binary(Binary::Add, start, distance)
        });
        let mask = site.mask.get().0;
        let overriding = self.graph.binary_imm(Binary::And, bits, mask.into());
        self.graph.equals(overriding, 0)
    }

    /// For a site that has also met data with a member of the method's name, such as the `get` of
    /// an HTTP route. Such a map takes the full lookup, which must find the same function.
    fn method_of_mostly_plain_map(
        &mut self,
        receiver: Val,
        site: &MethodSite,
        function: Function,
    ) -> Flow<Val> {
        let map = self.expect(receiver, Tag::Map)?;
        self.check_epoch()?;
        self.checkpoint();
        let function = self.constant(function.into());
        let shape = self.shape_of(map);
        let is_plain = self.is_plain_map(shape, site);
        let look_up = |builder: &mut Self| {
            builder.mark_cold();
            let found = builder.method_by_helper(receiver, site)?;
            let is_same = builder.graph.test(Test::Equal, found.bits, function.bits);
            builder.guard(is_same, Reason::Callee).map(|()| function)
        };
        self.choose(is_plain, |_| Ok(function), look_up)
    }

    /// Looks for the method in the map and in its prototype, whatever their shapes are. Any other
    /// case calls the helper.
    fn method_of_any_map(&mut self, receiver: Val, site: &MethodSite) -> Flow<Val> {
        let mut map = self.expect(receiver, Tag::Map)?;
        self.checkpoint();
        let mut found = Vec::new();
        let mut missed = Vec::new();
        for is_last in [false, true] {
            let slot = self.look_up_slot(map, site.key);
            let has_key = self.graph.differs(slot, layout::NO_SLOT.into());
            let lacks_key = self.split(has_key);
            let member = self.load_slot(map, slot);
            let function = self.only_of_type(member, Tag::Function, &mut missed);
            found.push((self.take_path(), function));
            self.path = lacks_key;
            if !is_last {
                // A table has no slot for its prototype either, and so goes to the helper.
                let slot = self.look_up_slot(map, self.vm.runtime.prototype_key());
                let has_prototype = self.graph.differs(slot, layout::NO_SLOT.into());
                missed.push(self.split(has_prototype));
                let member = self.load_slot(map, slot);
                map = self.only_of_type(member, Tag::Map, &mut missed).bits;
            }
        }
        missed.push(self.take_path());
        self.join(missed, Meeting::Inside)?;
        found.extend(
            self.method_by_helper(receiver, site)
                .map(|function| (self.take_path(), function)),
        );
        self.join_results(found)
    }

    /// Continues on the path where the value has the type, and adds the other path to `others`.
    fn only_of_type(&mut self, value: Val, tag: Tag, others: &mut Vec<Path>) -> Val {
        let has_type = self.graph.equals(value.tag, tag as i64);
        others.push(self.split(has_type));
        self.graph.typed(tag, value.bits)
    }

    fn method_by_helper(&mut self, receiver: Val, site: &MethodSite) -> Flow<Val> {
        let site = self.address(site);
        let bits = self.graph.word(receiver);
        let call = self.call(helpers::METHOD, &[site, receiver.tag, bits], &[]);
        let function = self.pure_result(call)?;
        Ok(self.graph.typed(Tag::Function, function.bits))
    }

    /// The routes that can apply, if the code may rely on them.
    fn method_cases(&mut self, receiver: Val, site: &MethodSite) -> Option<Vec<Case>> {
        let tag = self.graph.tag_of(receiver);
        let shape = self.known_shape(receiver);
        if let Some(tag) =
            tag.filter(|&tag| tag != Tag::Map && self.request.caution < Caution::Certain)
        {
            let function = methods::type_method(&mut self.vm.runtime, tag, site.key)?;
            self.vm.runtime.heap.pin(function.into());
            return Some(vec![(
                ReceiverKind {
                    tag,
                    shape: ShapeId::NONE,
                },
                Route::Fixed(function),
            )]);
        }
        let is_current = site.is_current(*self.vm.runtime.method_epoch());
        let overrides = &self.vm.runtime.shapes.overrides;
        let may_override = |shape| overrides.may_override(shape, site.mask.get());
        let mut cases = site.cases();
        cases.retain(|(kind, _)| {
            tag.is_none_or(|it| it == kind.tag)
                && shape.is_none_or(|it| {
                    kind.shape == if may_override(it) { it } else { ShapeId::NONE }
                })
        });
        cases.retain(|(_, route)| is_current || matches!(route, Route::Own { .. }));
        (self.speculates() && !site.is_irregular.get() && !cases.is_empty()).then_some(cases)
    }

    /// Guards that the method epoch is unchanged, so that cached routes are still valid.
    fn check_epoch(&mut self) -> Flow {
        let address = self.address(self.vm.runtime.method_epoch());
        let epoch =
            self.load(Access::new(Regions::EPOCH, address, 0, Width::Word).holding(Type::Integer));
        let is_current = self
            .graph
            .equals(epoch, *self.vm.runtime.method_epoch() as i64);
        self.guard(is_current, Reason::Prototypes)
    }

    /// Finds the method for maps of known shapes. Returns `None` if the routes are of
    /// different kinds.
    fn method_of(&mut self, receiver: NodeId, cases: &[Case]) -> Flow<Option<NodeId>> {
        let kind = std::mem::discriminant(&cases[0].1);
        if cases
            .iter()
            .any(|(_, route)| std::mem::discriminant(route) != kind)
        {
            return Ok(None);
        }
        let slot_of = |&(kind, route): &Case| match route {
            Route::Own { slot } | Route::Inherited { slot, .. } => (kind.shape, slot),
            Route::Fixed(_) => (kind.shape, 0),
        };
        let slot = self.select_slot(receiver, &Vec::from_iter(cases.iter().map(slot_of)))?;
        match cases[0].1 {
            Route::Own { .. } => {
                let member = self.load_slot(receiver, slot);
                self.expect(member, Tag::Function).map(Some)
            }
            Route::Fixed(function) => {
                self.check_epoch()?;
                Ok(Some(self.constant(function.into()).bits))
            }
            Route::Inherited { .. } => {
                self.check_epoch()?;
                // No shape here has the key itself, so the prototype alone decides.
                let member = self.load_slot(receiver, slot);
                let actual = self.expect(member, Tag::Map)?;
                let choices = cases.iter().filter_map(|(_, route)| match *route {
                    Route::Inherited {
                        prototype,
                        function,
                        ..
                    } => Some((prototype.bits() as i64, function)),
                    _ => None,
                });
                self.select_function(actual, &Vec::from_iter(choices))
                    .map(Some)
            }
        }
    }

    /// Finds the method for receivers whose type decides it.
    fn method_by_type(
        &mut self,
        receiver: Val,
        site: &MethodSite,
        cases: &[Case],
    ) -> Flow<Option<NodeId>> {
        let choices = cases.iter().map(|&(kind, route)| match route {
            Route::Fixed(function) => Some((kind.tag as i64, function)),
            _ => None,
        });
        let Some(choices) = choices.collect::<Option<Vec<_>>>() else {
            return Ok(None);
        };
        if let [(only, _)] = cases {
            self.expect(receiver, only.tag)?;
        }
        if cases.iter().any(|(kind, _)| kind.tag == Tag::Map) {
            let is_map = self.graph.equals(receiver.tag, Tag::Map as i64);
            let plain = self.graph.integer(ShapeId::TABLE.0.into());
            let shape_of_map = |builder: &mut Self| {
                let map = builder.graph.typed(Tag::Map, receiver.bits);
                builder.shape_of(map.bits)
            };
            let shape = self.choose_word(is_map, shape_of_map, |_| plain);
            let is_plain = self.is_plain_map(shape, site);
            self.guard(is_plain, Reason::Shape)?;
        }
        self.check_epoch()?;
        self.select_function(receiver.tag, &choices).map(Some)
    }

    /// Guards that `key` has one of the listed values, and selects the function that goes with it.
    fn select_function(&mut self, key: NodeId, choices: &[(i64, Function)]) -> Flow<NodeId> {
        let mut functions: Vec<Function> = Vec::new();
        let mut selected = self.graph.integer(0);
        let mut is_listed = self.graph.flag(false);
        for &(value, function) in choices {
            let matches = self.graph.equals(key, value);
            let bits = self.constant(function.into()).bits;
            if self.known(matches) == Some(1) {
                return Ok(bits);
            }
            is_listed = self.graph.binary(Binary::Or, is_listed, matches);
            selected = self.graph.select(matches, bits, selected);
            functions.extend((!functions.contains(&function)).then_some(function));
        }
        if let [only] = functions[..] {
            self.guard(is_listed, Reason::Callee)?;
            return Ok(self.constant(only.into()).bits);
        }
        let is_listed = self.graph.differs(selected, 0);
        self.guard(is_listed, Reason::Callee)?;
        self.selections.candidates.insert(selected, functions);
        Ok(selected)
    }
}
