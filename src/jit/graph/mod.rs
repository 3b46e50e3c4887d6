//! The optimiser's own SSA form. Its operations are close to the machine's, so that lowering is
//! direct.
//!
//! A graph is plain data, with addresses as integers, so it can be lowered on another thread.
//!
//! Equal pure nodes are shared, and belong to no block until [`schedule`] places them. A block's id
//! is greater than the ids of its dominators.

mod dominators;
mod exit;
mod listing;
mod live;
mod schedule;
mod simplify;
mod verify;

use jtemplate_values::{Tag, Value};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub use self::exit::{Exit, ExitId, FrameState, Reason, ResumeState, StateId};
pub use self::listing::listing;
pub use self::live::{Need, needs};
pub use self::schedule::schedule;
pub use self::verify::verify;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct BlockId(pub u32);

/// A value of the language, as a tag node and a payload node. The value's type is known if `tag` is
/// a constant. [`Type::can_hold`] says which types `bits` may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Val {
    pub tag: NodeId,
    pub bits: NodeId,
}

/// What a node yields, for lowering and for the verifier.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    /// A number, a length or a tag.
    Integer,
    /// The address of an array, a map, a function or a cell. Holding it keeps the object alive.
    Reference,
    /// The payload of a string, or of a value whose type is not known. It may be an integer or a
    /// reference.
    Payload,
    /// An address inside the storage of an object. It keeps nothing alive, so a collection
    /// invalidates it.
    Storage,
    /// An address outside the heap.
    Address,
    Float,
    /// The result of a comparison.
    Flag,
}

impl Type {
    /// The type for the payload of a value with this tag, or with an unknown one.
    pub fn of_payload(tag: Option<Tag>) -> Type {
        match tag {
            Some(Tag::Undeclared | Tag::Void | Tag::Boolean | Tag::Integer | Tag::Thrown) => {
                Type::Integer
            }
            Some(Tag::Float) => Type::Float,
            Some(Tag::Array | Tag::Map | Tag::Function | Tag::Set | Tag::Cell) => Type::Reference,
            Some(Tag::String) | None => Type::Payload,
        }
    }

    /// Whether a node of this type may be the payload of a value with this tag. `None` stands for
    /// an unknown tag.
    pub fn can_hold(self, tag: Option<Tag>) -> bool {
        match self {
            Type::Payload => true,
            // A short string is computed like a number, and a float is stored as one.
            Type::Integer => tag.is_some() && Type::of_payload(tag) != Type::Reference,
            Type::Reference | Type::Float => Type::of_payload(tag) == self,
            Type::Storage | Type::Address | Type::Flag => false,
        }
    }

    /// The type of a choice between two nodes.
    pub fn or(self, other: Type) -> Type {
        match (self, other) {
            _ if self == other => self,
            (Type::Storage, _) | (_, Type::Storage) => Type::Storage,
            _ => Type::Payload,
        }
    }

    /// Whether a node of this type is a 64-bit word in a general-purpose register.
    pub fn is_word(self) -> bool {
        !matches!(self, Type::Float | Type::Flag)
    }
}

/// The size of a memory access: 1, 2, 4 or 8 bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Width {
    Byte,
    Half,
    Single,
    Word,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    /// The upper half of the signed product.
    MultiplyHigh,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    ShiftRightUnsigned,
    RotateLeft,
    Min,
    Max,
    FloatAdd,
    FloatSubtract,
    FloatMultiply,
    FloatDivide,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Abs,
    CountOnes,
    SwapBytes,
    FloatNegate,
    FloatAbs,
    FloatSqrt,
    IntegerToFloat,
    /// Rounds towards zero.
    FloatToInteger,
    /// Keeps the bits unchanged.
    BitsToFloat,
    /// Keeps the bits unchanged.
    FloatToBits,
    FlagToWord,
    /// Keeps the bits unchanged, and yields a [`Type::Payload`].
    Reinterpret,
    /// Negates a flag.
    Not,
}

/// A comparison. The others are expressed by swapping the operands or negating the flag.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    Equal,
    Less,
    LessUnsigned,
    FloatEqual,
    FloatLess,
    FloatLessOrEqual,
}

/// What a called function returns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Returns {
    Nothing,
    Word,
    /// The call yields the first word, and [`Op::Second`] the other.
    Pair,
    /// Like `Pair`, but the first word is a tag.
    Value,
}

/// The kind of object that [`Op::Allocate`] makes from its inputs, which are pairs of tag and
/// payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Object {
    Map {
        shape: u32,
    },
    Array,
    Closure {
        code_id: u32,
        code: usize,
    },
    Cell,
    /// A copy of an array that shares its storage, for a `foreach` to iterate over.
    Snapshot,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Integer(i64),
    /// The payload of a string or an object that lives as long as the code.
    Object(Tag, u64),
    Address(usize),
    Float(u64),
    Flag(bool),
    Unary(Unary),
    Binary(Binary),
    Test(Test),
    Select,
    /// A parameter of its block.
    Phi,
    /// Signed integer division. The divisor must be neither zero nor minus one.
    Divide {
        remainder: bool,
    },
    /// Loads from the input address plus the offset, and zero-extends the result.
    Load {
        width: Width,
        offset: i32,
    },
    /// Atomically loads a word that another thread writes.
    LoadShared,
    /// The inputs are the address and the value.
    Store {
        width: Width,
        offset: i32,
    },
    /// Copies sixteen bytes. The inputs are the two addresses, target first.
    Copy {
        to: i32,
        from: i32,
    },
    /// Exits the compiled code unless the flag is set.
    Guard(ExitId),
    /// The address of the argument list: the stack slot in which the next call passes whole values.
    List,
    /// The inputs are the function's address, `direct` word arguments, and then the tag and payload
    /// of each value in the argument list.
    Call {
        name: &'static str,
        direct: u8,
        returns: Returns,
        is_removable: bool,
        may_collect: bool,
    },
    /// The second result of the call that is the input.
    Second,
    /// Allocates an object. The node is removed if only exits need the object, and deoptimisation
    /// then materialises it.
    Allocate(Object),
    /// Returns the storage that a snapshot borrowed to its array. The inputs are the snapshot and
    /// the array. The node is removed if the snapshot is.
    TakeBack,
}

#[derive(Debug)]
pub struct Node {
    pub op: Op,
    pub ty: Type,
    pub inputs: SmallVec<[NodeId; 4]>,
    /// The node's block. For a pure node, this is the earliest possible block: that of its latest
    /// input.
    pub block: BlockId,
}

#[derive(Debug, Default)]
pub enum Terminator {
    /// The block is still being built.
    #[default]
    Open,
    Jump(BlockId, Vec<NodeId>),
    Branch(NodeId, BlockId, BlockId),
    Return(Val),
    Exit(ExitId),
}

impl Terminator {
    fn successors(&self) -> impl Iterator<Item = BlockId> {
        let successors = match *self {
            Terminator::Jump(target, _) => [Some(target), None],
            Terminator::Branch(_, then, otherwise) => [Some(then), Some(otherwise)],
            Terminator::Open | Terminator::Return(_) | Terminator::Exit(_) => [None, None],
        };
        successors.into_iter().flatten()
    }
}

#[derive(Debug, Default)]
pub struct Block {
    pub phis: Vec<NodeId>,
    pub nodes: Vec<NodeId>,
    pub terminator: Terminator,
    /// Whether the block rarely runs. Calls in a cold block preserve all registers, so that they
    /// cost the hot path nothing.
    pub is_cold: bool,
    pub loop_depth: u32,
}

/// The graph of one unit. The parameters of the first block are those of the compiled code.
#[derive(Debug, Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    pub blocks: Vec<Block>,
    pub states: Vec<ResumeState>,
    pub exits: Vec<Exit>,
    /// The code ids of the inlined functions, for the statistics.
    pub inlined: Vec<u32>,
    /// The loop depth of the blocks that are added next.
    pub loop_depth: u32,
    /// The pure nodes by operation and inputs, for value numbering.
    pure_nodes: FxHashMap<(Op, [NodeId; 3]), NodeId>,
}

impl std::ops::Index<NodeId> for Graph {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.0 as usize]
    }
}

impl Graph {
    pub fn block(&mut self, id: BlockId) -> &mut Block {
        &mut self.blocks[id.0 as usize]
    }

    pub fn add_block(&mut self, is_cold: bool) -> BlockId {
        self.blocks.push(Block {
            is_cold,
            loop_depth: self.loop_depth,
            ..Block::default()
        });
        BlockId(self.blocks.len() as u32 - 1)
    }

    fn add_node(&mut self, block: BlockId, op: Op, ty: Type, inputs: &[NodeId]) -> NodeId {
        self.nodes.push(Node {
            op,
            ty,
            inputs: SmallVec::from_slice(inputs),
            block,
        });
        NodeId(self.nodes.len() as u32 - 1)
    }

    pub fn add_phi(&mut self, block: BlockId, ty: Type) -> NodeId {
        let phi = self.add_node(block, Op::Phi, ty, &[]);
        self.block(block).phis.push(phi);
        phi
    }

    /// Adds a node at the end of a block. Unlike a pure node, it is never shared or moved.
    pub fn append(&mut self, block: BlockId, op: Op, ty: Type, inputs: &[NodeId]) -> NodeId {
        let node = self.add_node(block, op, ty, inputs);
        self.block(block).nodes.push(node);
        node
    }

    /// Finds or adds a pure node.
    fn pure(&mut self, op: Op, ty: Type, inputs: &[NodeId]) -> NodeId {
        let mut key = (op, [NodeId(0); 3]);
        key.1[..inputs.len()].copy_from_slice(inputs);
        if let Some(&known) = self.pure_nodes.get(&key) {
            return known;
        }
        let block = inputs
            .iter()
            .map(|&input| self[input].block)
            .max()
            .unwrap_or(BlockId(0));
        let node = self.add_node(block, op, ty, inputs);
        self.pure_nodes.insert(key, node);
        node
    }

    pub fn integer(&mut self, integer: i64) -> NodeId {
        self.pure(Op::Integer(integer), Type::Integer, &[])
    }

    pub fn address(&mut self, address: usize) -> NodeId {
        self.pure(Op::Address(address), Type::Address, &[])
    }

    /// The constant nodes for a value.
    pub fn value(&mut self, value: Value) -> Val {
        let tag = value.tag();
        let bits = if tag.is_reference() && tag != Tag::Thrown {
            self.pure(
                Op::Object(tag, value.bits()),
                Type::of_payload(Some(tag)),
                &[],
            )
        } else {
            self.integer(value.bits() as i64)
        };
        self.typed(tag, bits)
    }

    pub fn flag(&mut self, flag: bool) -> NodeId {
        self.pure(Op::Flag(flag), Type::Flag, &[])
    }

    pub fn list(&mut self) -> NodeId {
        self.pure(Op::List, Type::Address, &[])
    }

    /// The node's value if it is a constant. A flag counts as zero or one, and a float as its bits.
    pub fn constant(&self, node: NodeId) -> Option<i64> {
        match self[node].op {
            Op::Integer(integer) => Some(integer),
            Op::Float(bits) | Op::Object(_, bits) => Some(bits as i64),
            Op::Address(address) => Some(address as i64),
            Op::Flag(flag) => Some(flag.into()),
            _ => None,
        }
    }

    /// Whether a node or a jump takes this node, which must not be pure. Exits do not count.
    pub fn is_used(&self, node: NodeId) -> bool {
        let is_passed_by = |block: &Block| match &block.terminator {
            Terminator::Jump(_, arguments) => arguments.contains(&node),
            _ => false,
        };
        let mut later_nodes = self.nodes[node.0 as usize..].iter();
        let mut later_blocks = self.blocks[self[node].block.0 as usize..].iter();
        later_nodes.any(|later| later.inputs.contains(&node)) || later_blocks.any(is_passed_by)
    }

    pub fn tag_of(&self, value: Val) -> Option<Tag> {
        self.constant(value.tag)
            .map(|tag| Tag::from_byte(tag as u8))
    }

    /// Makes a value of a known type. A word becomes a float if the tag asks for one, and a flag
    /// becomes a word.
    pub fn typed(&mut self, tag: Tag, bits: NodeId) -> Val {
        let bits = match (tag, self[bits].ty) {
            (Tag::Void, _) => self.integer(0),
            (Tag::Float, ty) if ty.is_word() => self.unary(Unary::BitsToFloat, bits),
            (_, Type::Flag) => self.unary(Unary::FlagToWord, bits),
            _ => bits,
        };
        Val {
            tag: self.integer(tag as i64),
            bits,
        }
    }

    /// Casts a payload to suit a tag, if the payload was made for another tag or is not known to
    /// belong to this one.
    ///
    /// Code that never runs may treat an integer as an object. The cast keeps the optimiser from
    /// drawing conclusions from that.
    pub fn reinterpret(&mut self, tag: Option<Tag>, bits: NodeId) -> NodeId {
        if self[bits].ty.can_hold(tag) {
            bits
        } else {
            self.unary(Unary::Reinterpret, bits)
        }
    }

    /// The payload as a word, which is how memory holds it.
    pub fn word(&mut self, value: Val) -> NodeId {
        if self[value.bits].ty == Type::Float {
            self.unary(Unary::FloatToBits, value.bits)
        } else {
            value.bits
        }
    }
}
