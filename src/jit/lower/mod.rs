//! Translates a graph to Cranelift's IR, node by node.

mod allocate;
mod call;
mod exit;

use cranelift_codegen::ir::condcodes::{CondCode, FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I8, I8X16, I64};
use cranelift_codegen::ir::{self, Block, BlockArg, InstBuilder, MemFlagsData, StackSlot, Value};
use cranelift_frontend::FunctionBuilder;
use rustc_hash::FxHashMap;

pub use self::call::{build_trampoline, signature};
use super::alignment;
use super::deoptimise::ExitTable;
use super::graph::{
    self, Binary, Graph, Need, NodeId, Op, Returns, Terminator, Test, Type, Unary, Width,
};

const TRUSTED: MemFlagsData = MemFlagsData::trusted();
/// For word accesses, since words of text may have any alignment.
const UNALIGNED: MemFlagsData = MemFlagsData::new().with_notrap();

/// The fixed addresses that compiled code uses.
#[derive(Clone, Copy)]
pub struct Environment {
    pub vm: usize,
    pub jit: usize,
    /// The address of the heap's allocation run for the first size class. The other runs follow it.
    pub runs: usize,
    /// The address of [`super::deoptimise::SCRATCH_WORDS`] words, which hold the results of cold
    /// calls and the values of exits.
    pub scratch: usize,
}

/// The unit that is being lowered, and the trampoline for its cold calls.
#[derive(Clone, Copy)]
pub struct Target {
    pub unit: usize,
    pub is_loop: bool,
    pub trampoline: usize,
}

struct Lowering<'a, 'f> {
    builder: &'a mut FunctionBuilder<'f>,
    graph: &'a Graph,
    needs: Vec<Need>,
    /// The pure nodes of each block, last first.
    schedule: Vec<Vec<NodeId>>,
    environment: Environment,
    target: Target,
    values: Vec<Option<Value>>,
    /// The second results of calls.
    seconds: FxHashMap<NodeId, Value>,
    blocks: Vec<Block>,
    /// Whether the current block is cold.
    is_cold: bool,
    /// The stack slot for the argument lists of calls.
    list: StackSlot,
    signatures: FxHashMap<(usize, Option<Returns>), ir::SigRef>,
    exits: exit::Exits,
}

pub fn lower(
    graph: &Graph,
    environment: Environment,
    target: Target,
    builder: &mut FunctionBuilder,
) -> ExitTable {
    let needs = graph::needs(graph);
    let listed_words = graph.nodes.iter().filter_map(|node| match node.op {
        Op::Call { direct, .. } => Some(node.inputs.len() - 1 - usize::from(direct)),
        _ => None,
    });
    let list_size = 8 * listed_words.max().unwrap_or(0) as u32;
    let mut lowering = Lowering {
        list: builder.create_sized_stack_slot(ir::StackSlotData::new(
            ir::StackSlotKind::ExplicitSlot,
            list_size,
            3,
        )),
        blocks: graph
            .blocks
            .iter()
            .map(|_| builder.create_block())
            .collect(),
        schedule: graph::schedule(graph, &needs),
        values: vec![None; graph.nodes.len()],
        seconds: FxHashMap::default(),
        signatures: FxHashMap::default(),
        exits: exit::Exits::default(),
        is_cold: false,
        builder,
        graph,
        needs,
        environment,
        target,
    };
    (0..graph.blocks.len()).for_each(|index| lowering.add_parameters(index));
    let hot_depth = |block: &graph::Block| if block.is_cold { 0 } else { block.loop_depth };
    let deepest = graph
        .blocks
        .iter()
        .map(hot_depth)
        .max()
        .filter(|&depth| depth > 0);
    for (index, block) in graph.blocks.iter().enumerate() {
        lowering
            .builder
            .set_srcloc(alignment::mark(Some(hot_depth(block)) == deepest));
        lowering.block(index);
    }
    let table = lowering.finish_exits();
    builder.seal_all_blocks();
    table
}

impl Lowering<'_, '_> {
    fn is_needed(&self, node: NodeId) -> bool {
        self.needs[node.0 as usize] == Need::Always
    }

    /// The Cranelift value of a node. A pure node that has no value yet is computed here.
    fn value(&mut self, node: NodeId) -> Value {
        if let Some(known) = self.values[node.0 as usize] {
            return known;
        }
        debug_assert!(self.graph.is_pure(node));
        let value = self.node(node).expect("a pure node has a value");
        if !self.graph.is_rematerialisable(node) {
            self.values[node.0 as usize] = Some(value);
        }
        value
    }

    /// Computes pure nodes at the current position.
    fn prepare(&mut self, nodes: impl IntoIterator<Item = NodeId>) {
        nodes.into_iter().for_each(|node| _ = self.value(node));
    }

    fn constant(&mut self, word: usize) -> Value {
        self.builder.ins().iconst(I64, word as i64)
    }

    fn new_block(&mut self, is_cold: bool) -> Block {
        let block = self.builder.create_block();
        if is_cold {
            self.builder.set_cold_block(block);
        }
        block
    }

    fn add_parameters(&mut self, index: usize) {
        for &phi in &self.graph.blocks[index].phis {
            if index == 0 || self.is_needed(phi) {
                let ty = match self.graph[phi].ty {
                    Type::Integer
                    | Type::Reference
                    | Type::Payload
                    | Type::Storage
                    | Type::Address => I64,
                    Type::Float => F64,
                    Type::Flag => I8,
                };
                self.values[phi.0 as usize] =
                    Some(self.builder.append_block_param(self.blocks[index], ty));
            }
        }
    }

    fn block(&mut self, index: usize) {
        let block = &self.graph.blocks[index];
        self.is_cold = block.is_cold && index != 0;
        if self.is_cold {
            self.builder.set_cold_block(self.blocks[index]);
        }
        self.builder.switch_to_block(self.blocks[index]);
        // Nodes are numbered in program order, so merging by id computes each pure node where the
        // program does.
        let mut pure = std::mem::take(&mut self.schedule[index]);
        for &node in &block.nodes {
            if self.is_needed(node) {
                self.prepare(std::iter::from_fn(|| {
                    pure.pop_if(|earlier| *earlier < node)
                }));
                self.values[node.0 as usize] = self.node(node);
            }
        }
        self.prepare(pure.into_iter().rev());
        match block.terminator {
            Terminator::Jump(target, ref arguments) => {
                let phis = &self.graph.blocks[target.0 as usize].phis;
                let needed = phis
                    .iter()
                    .zip(arguments)
                    .filter(|&(&phi, _)| self.is_needed(phi));
                let needed: Vec<NodeId> = needed.map(|(_, &argument)| argument).collect();
                let arguments: Vec<BlockArg> =
                    needed.into_iter().map(|it| self.value(it).into()).collect();
                self.builder
                    .ins()
                    .jump(self.blocks[target.0 as usize], &arguments);
            }
            Terminator::Branch(flag, then, otherwise) => {
                self.branch(
                    flag,
                    self.blocks[then.0 as usize],
                    self.blocks[otherwise.0 as usize],
                );
            }
            Terminator::Return(value) => {
                let results = [self.value(value.tag), self.value(value.bits)];
                self.builder.ins().return_(&results);
            }
            Terminator::Exit(exit) => {
                let stub = self.exit_stub(exit);
                self.builder.ins().jump(stub, &[]);
            }
            Terminator::Open => unreachable!("the builder ends every block"),
        }
    }

    fn branch(&mut self, flag: NodeId, then: Block, otherwise: Block) {
        if self.graph[flag].op == Op::Unary(Unary::Not) {
            return self.branch(self.graph[flag].inputs[0], otherwise, then);
        }
        let flag = self.value(flag);
        self.builder.ins().brif(flag, then, &[], otherwise, &[]);
    }

    fn node(&mut self, id: NodeId) -> Option<Value> {
        let node = &self.graph[id];
        let inputs: smallvec::SmallVec<[Value; 8]> = match node.op {
            Op::Guard(_) | Op::Allocate(_) => smallvec::SmallVec::new(),
            Op::Unary(Unary::Not)
                if let Op::Test(test @ (Test::Equal | Test::Less | Test::LessUnsigned)) =
                    self.graph[node.inputs[0]].op =>
            {
                let [left, right] =
                    [0, 1].map(|side| self.value(self.graph[node.inputs[0]].inputs[side]));
                return Some(compare(self.builder.ins(), test, true, left, right));
            }
            Op::Second => return self.seconds.get(&node.inputs[0]).copied(),
            _ => node.inputs.iter().map(|&input| self.value(input)).collect(),
        };
        let ins = self.builder.ins();
        Some(match node.op {
            Op::Integer(integer) => ins.iconst(I64, integer),
            Op::Object(_, bits) => ins.iconst(I64, bits as i64),
            Op::Address(address) => ins.iconst(I64, address as i64),
            Op::Float(bits) => ins.f64const(f64::from_bits(bits)),
            Op::Flag(flag) => ins.iconst(I8, i64::from(flag)),
            Op::Unary(op) => unary(ins, op, inputs[0]),
            Op::Binary(op) => binary(ins, op, inputs[0], inputs[1]),
            Op::Test(test) => compare(ins, test, false, inputs[0], inputs[1]),
            Op::Select => ins.select(inputs[0], inputs[1], inputs[2]),
            Op::Divide { remainder: false } => ins.sdiv(inputs[0], inputs[1]),
            Op::Divide { remainder: true } => ins.srem(inputs[0], inputs[1]),
            Op::Load { width, offset } => self.load(inputs[0], offset, width),
            Op::LoadShared => ins.atomic_load(I64, TRUSTED, inputs[0]),
            Op::List => ins.stack_addr(I64, self.list, 0),
            Op::Allocate(object) => self.allocate(object, &node.inputs),
            Op::Call {
                direct, returns, ..
            } => {
                let (first, second) = self.call_node(&inputs, direct.into(), returns);
                self.seconds.extend(second.map(|second| (id, second)));
                return first;
            }
            Op::Store { width, offset } => {
                self.store(inputs[0], offset, width, inputs[1]);
                return None;
            }
            Op::TakeBack => {
                self.take_back(inputs[0], inputs[1]);
                return None;
            }
            Op::Copy { to, from } => {
                let bytes = ins.load(I8X16, UNALIGNED, inputs[1], from);
                self.builder.ins().store(UNALIGNED, bytes, inputs[0], to);
                return None;
            }
            Op::Guard(exit) => {
                let next = self.new_block(self.is_cold);
                let stub = self.exit_stub(exit);
                self.branch(node.inputs[0], next, stub);
                self.builder.switch_to_block(next);
                return None;
            }
            Op::Phi | Op::Second => unreachable!("these are not computed"),
        })
    }

    fn load(&mut self, address: Value, offset: i32, width: Width) -> Value {
        let ins = self.builder.ins();
        match width {
            Width::Byte => ins.uload8(I64, TRUSTED, address, offset),
            Width::Half => ins.uload16(I64, TRUSTED, address, offset),
            Width::Single => ins.uload32(TRUSTED, address, offset),
            Width::Word => ins.load(I64, UNALIGNED, address, offset),
        }
    }

    fn store_node(&mut self, address: Value, offset: i32, width: Width, node: NodeId) {
        let value = self.value(node);
        self.store(address, offset, width, value);
    }

    fn store(&mut self, address: Value, offset: i32, width: Width, value: Value) {
        let ins = self.builder.ins();
        match width {
            Width::Byte => ins.istore8(TRUSTED, value, address, offset),
            Width::Half => ins.istore16(TRUSTED, value, address, offset),
            Width::Single => ins.istore32(TRUSTED, value, address, offset),
            Width::Word => ins.store(UNALIGNED, value, address, offset),
        };
    }
}

fn unary<'f>(ins: impl InstBuilder<'f>, op: Unary, input: Value) -> Value {
    match op {
        Unary::Abs => ins.iabs(input),
        Unary::CountOnes => ins.popcnt(input),
        Unary::SwapBytes => ins.bswap(input),
        Unary::FloatNegate => ins.fneg(input),
        Unary::FloatAbs => ins.fabs(input),
        Unary::FloatSqrt => ins.sqrt(input),
        Unary::IntegerToFloat => ins.fcvt_from_sint(F64, input),
        Unary::FloatToInteger => ins.fcvt_to_sint_sat(I64, input),
        Unary::BitsToFloat => ins.bitcast(F64, MemFlagsData::new(), input),
        Unary::FloatToBits => ins.bitcast(I64, MemFlagsData::new(), input),
        Unary::FlagToWord => ins.uextend(I64, input),
        Unary::Reinterpret => input,
        Unary::Not => ins.icmp_imm_u(IntCC::Equal, input, 0),
    }
}

fn binary<'f>(ins: impl InstBuilder<'f>, op: Binary, left: Value, right: Value) -> Value {
    match op {
        Binary::Add => ins.iadd(left, right),
        Binary::Subtract => ins.isub(left, right),
        Binary::Multiply => ins.imul(left, right),
        Binary::MultiplyHigh => ins.smulhi(left, right),
        Binary::And => ins.band(left, right),
        Binary::Or => ins.bor(left, right),
        Binary::Xor => ins.bxor(left, right),
        Binary::ShiftLeft => ins.ishl(left, right),
        Binary::ShiftRight => ins.sshr(left, right),
        Binary::ShiftRightUnsigned => ins.ushr(left, right),
        Binary::RotateLeft => ins.rotl(left, right),
        Binary::Min => ins.smin(left, right),
        Binary::Max => ins.smax(left, right),
        Binary::FloatAdd => ins.fadd(left, right),
        Binary::FloatSubtract => ins.fsub(left, right),
        Binary::FloatMultiply => ins.fmul(left, right),
        Binary::FloatDivide => ins.fdiv(left, right),
    }
}

/// Emits a comparison. Only a test of integers may be negated, since not every CPU has the negated
/// conditions for floats.
fn compare<'f>(
    ins: impl InstBuilder<'f>,
    test: Test,
    is_negated: bool,
    left: Value,
    right: Value,
) -> Value {
    let adjusted = |code: IntCC| if is_negated { code.complement() } else { code };
    match test {
        Test::Equal => ins.icmp(adjusted(IntCC::Equal), left, right),
        Test::Less => ins.icmp(adjusted(IntCC::SignedLessThan), left, right),
        Test::LessUnsigned => ins.icmp(adjusted(IntCC::UnsignedLessThan), left, right),
        Test::FloatEqual => ins.fcmp(FloatCC::Equal, left, right),
        Test::FloatLess => ins.fcmp(FloatCC::LessThan, left, right),
        Test::FloatLessOrEqual => ins.fcmp(FloatCC::LessThanOrEqual, left, right),
    }
}
