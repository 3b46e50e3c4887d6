//! Lowers exits. A failed guard jumps to a stub that identifies the exit. The stub jumps to a block
//! that saves the values of the exit's state, and that block to the unit's single call of the
//! deoptimiser.

use std::collections::BTreeMap;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder};
use rustc_hash::FxHashMap;

use super::Lowering;
use crate::jit::deoptimise::{self, ExitTable, Recipe, Source, StateRecord};
use crate::jit::graph::{ExitId, NodeId, Op, Returns, Width};

#[derive(Default)]
pub(super) struct Exits {
    /// The stub of each exit in use, by exit id.
    stubs: BTreeMap<u32, Block>,
}

/// Records where deoptimisation will find each node of one state.
#[derive(Default)]
struct Layout {
    sources: FxHashMap<NodeId, Source>,
    saved: Vec<NodeId>,
    objects: Vec<Recipe>,
}

impl Lowering<'_, '_> {
    pub(super) fn exit_stub(&mut self, exit: ExitId) -> Block {
        let known = self.exits.stubs.get(&exit.0).copied();
        let stub = known.unwrap_or_else(|| self.new_block(true));
        *self.exits.stubs.entry(exit.0).or_insert(stub)
    }

    /// A cold block whose parameter is the word that identifies the exit.
    fn block_with_word(&mut self) -> Block {
        let block = self.new_block(true);
        self.builder.append_block_param(block, I64);
        block
    }

    /// Emits the code of all exits, and returns the table that describes them.
    pub(super) fn finish_exits(&mut self) -> ExitTable {
        let mut table = ExitTable {
            exits: self.graph.exits.clone(),
            states: FxHashMap::default(),
            saved_words: 0,
        };
        let mut savers = BTreeMap::new();
        for (id, stub) in std::mem::take(&mut self.exits.stubs) {
            let exit = self.graph.exits[id as usize];
            let saver = *savers
                .entry(exit.state.0)
                .or_insert_with(|| self.block_with_word());
            self.builder.switch_to_block(stub);
            let mut word = self.constant(deoptimise::exit_word(self.target.unit, id));
            if let Some(tag) = exit.result_tag {
                let tag = self.value(tag);
                word = self.builder.ins().bor(word, tag);
            }
            self.builder.ins().jump(saver, &[word.into()]);
        }
        if savers.is_empty() {
            return table;
        }
        let last = self.block_with_word();
        for (id, saver) in savers {
            let mut layout = Layout::default();
            let source = |node| self.source(node, &mut layout);
            let state = self.graph.states[id as usize]
                .map(source, |value, source| [value.tag, value.bits].map(source));
            self.builder.switch_to_block(saver);
            let scratch = self.constant(self.environment.scratch);
            for (offset, &node) in (0..).step_by(8).zip(&layout.saved) {
                self.store_node(scratch, offset, Width::Word, node);
            }
            let word = self.builder.block_params(saver)[0];
            self.builder.ins().jump(last, &[word.into()]);
            table.saved_words = table.saved_words.max(layout.saved.len());
            table.states.insert(
                id,
                StateRecord {
                    state,
                    objects: layout.objects,
                },
            );
        }

        self.builder.switch_to_block(last);
        let function = if self.target.is_loop {
            deoptimise::exit_loop as *const ()
        } else {
            deoptimise::exit_function as *const ()
        };
        let function = self.constant(function as usize);
        let vm = self.constant(self.environment.vm);
        let jit = self.constant(self.environment.jit);
        let word = self.builder.block_params(last)[0];
        let (first, second) = self.call(function, &[vm, jit, word], Returns::Pair);
        self.builder
            .ins()
            .return_(&Vec::from_iter(first.into_iter().chain(second)));
        table
    }

    fn source(&self, node: NodeId, layout: &mut Layout) -> Source {
        if let Some(constant) = self.graph.constant(node) {
            return Source::Constant(constant as u64);
        }
        if self.graph.is_cast(node) {
            return self.source(self.graph[node].inputs[0], layout);
        }
        if let Some(&known) = layout.sources.get(&node) {
            return known;
        }
        let source = match self.graph[node].op {
            Op::Allocate(object) if !self.is_needed(node) => {
                let values = self.graph[node]
                    .inputs
                    .chunks(2)
                    .map(|value| [value[0], value[1]].map(|it| self.source(it, layout)));
                let values = values.collect();
                layout.objects.push(Recipe { object, values });
                Source::Object(layout.objects.len() - 1)
            }
            _ => {
                layout.saved.push(node);
                Source::Saved(layout.saved.len() - 1)
            }
        };
        layout.sources.insert(node, source);
        source
    }
}
