//! Lowers calls, both hot and cold.
//!
//! Cranelift's register allocator does not know which blocks are cold, so one rare call would make
//! it spill on the hot path. Cold calls therefore go through a trampoline that saves every register
//! itself.

use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{AbiParam, InstBuilder, Signature, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilder;
use jtemplate_values::layout;

use super::{Environment, Lowering, TRUSTED};
use crate::jit::graph::{Returns, Width};

/// The VM and five more words.
const MAX_ARGUMENTS: usize = 6;

/// The signature of a function whose parameters are all words. With `returns` as `None`, it is the
/// trampoline's signature, which preserves all registers.
pub fn signature(convention: CallConv, parameters: usize, returns: Option<Returns>) -> Signature {
    let results = match returns {
        None | Some(Returns::Nothing) => &[][..],
        Some(Returns::Word) => &[I64],
        Some(Returns::Pair) => &[I64, I64],
        Some(Returns::Value) => &[I8, I64],
    };
    Signature {
        params: vec![AbiParam::new(I64); parameters],
        returns: results.iter().copied().map(AbiParam::new).collect(),
        call_conv: if returns.is_some() {
            convention
        } else {
            CallConv::PreserveAll
        },
    }
}

/// Builds the trampoline for cold calls. Its first argument is the function to call, which it
/// replaces with the VM. It leaves both result registers in the scratch words.
pub fn build_trampoline(
    builder: &mut FunctionBuilder,
    convention: CallConv,
    environment: Environment,
) {
    builder.func.signature = signature(convention, MAX_ARGUMENTS, None);
    let block = builder.create_block();
    builder.append_block_params_for_function_params(block);
    builder.switch_to_block(block);
    let mut arguments = builder.block_params(block).to_vec();
    let function = std::mem::replace(
        &mut arguments[0],
        builder.ins().iconst(I64, environment.vm as i64),
    );
    let callee =
        builder.import_signature(signature(convention, MAX_ARGUMENTS, Some(Returns::Pair)));
    let call = builder.ins().call_indirect(callee, function, &arguments);
    let scratch = builder.ins().iconst(I64, environment.scratch as i64);
    for index in 0..2 {
        let result = builder.inst_results(call)[index];
        builder
            .ins()
            .store(TRUSTED, result, scratch, 8 * index as i32);
    }
    builder.ins().return_(&[]);
    builder.seal_all_blocks();
}

impl Lowering<'_, '_> {
    pub(super) fn call_node(
        &mut self,
        inputs: &[Value],
        direct: usize,
        returns: Returns,
    ) -> (Option<Value>, Option<Value>) {
        let (arguments, listed) = inputs[1..].split_at(direct);
        if !listed.is_empty() {
            let list = self.builder.ins().stack_addr(I64, self.list, 0);
            for (offset, value) in (0..)
                .step_by(layout::VALUE_SIZE as usize)
                .zip(listed.chunks(2))
            {
                self.store(list, offset + layout::VALUE_TAG, Width::Word, value[0]);
                self.store(list, offset + layout::VALUE_PAYLOAD, Width::Word, value[1]);
            }
        }
        if self.is_cold {
            self.call_cold(inputs[0], &arguments[1..], returns)
        } else {
            self.call(inputs[0], arguments, returns)
        }
    }

    fn emit_call(
        &mut self,
        function: Value,
        arguments: &[Value],
        returns: Option<Returns>,
    ) -> Vec<Value> {
        let convention = self.builder.func.signature.call_conv;
        let import = || {
            self.builder
                .import_signature(signature(convention, arguments.len(), returns))
        };
        let signature = *self
            .signatures
            .entry((arguments.len(), returns))
            .or_insert_with(import);
        let call = self
            .builder
            .ins()
            .call_indirect(signature, function, arguments);
        self.builder.inst_results(call).to_vec()
    }

    pub(super) fn call(
        &mut self,
        function: Value,
        arguments: &[Value],
        returns: Returns,
    ) -> (Option<Value>, Option<Value>) {
        let mut results = self.emit_call(function, arguments, Some(returns));
        if returns == Returns::Value {
            results[0] = self.builder.ins().uextend(I64, results[0]);
        }
        (results.first().copied(), results.get(1).copied())
    }

    /// Calls through the trampoline. `arguments` omits the VM, which the trampoline supplies.
    pub(super) fn call_cold(
        &mut self,
        function: Value,
        arguments: &[Value],
        returns: Returns,
    ) -> (Option<Value>, Option<Value>) {
        let trampoline = self.constant(self.target.trampoline);
        self.emit_call(trampoline, &[&[function], arguments].concat(), None);
        if returns == Returns::Nothing {
            return (None, None);
        }
        let scratch = self.constant(self.environment.scratch);
        let first = self.load(
            scratch,
            0,
            if returns == Returns::Value {
                Width::Byte
            } else {
                Width::Word
            },
        );
        (
            Some(first),
            (returns != Returns::Word).then(|| self.load(scratch, 8, Width::Word)),
        )
    }
}
