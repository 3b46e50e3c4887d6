//! The dominator tree. The algorithm relies on each block having a greater id than its dominators.

use super::{BlockId, Graph};

/// The immediate dominator of each block but the first.
pub(super) struct Dominators(Vec<Option<BlockId>>);

impl Dominators {
    pub fn of(graph: &Graph) -> Dominators {
        let mut dominators = Dominators(vec![None; graph.blocks.len()]);
        for (block, contents) in (0..).map(BlockId).zip(&graph.blocks) {
            for next in contents
                .terminator
                .successors()
                .filter(|&next| next > block)
            {
                dominators.0[next.0 as usize] =
                    Some(dominators.common(dominators.0[next.0 as usize], block));
            }
        }
        dominators
    }

    pub fn parent(&self, block: BlockId) -> BlockId {
        self.0[block.0 as usize].unwrap_or(BlockId(0))
    }

    /// The nearest block that dominates both blocks, or `second` if there is no `first`.
    pub fn common(&self, first: Option<BlockId>, second: BlockId) -> BlockId {
        let first = first.unwrap_or(second);
        let mut earlier = first.min(second);
        let mut later = first.max(second);
        while earlier != later {
            let parent = self.parent(later);
            later = parent.max(earlier);
            earlier = parent.min(earlier);
        }
        earlier
    }

    pub fn dominates(&self, first: BlockId, second: BlockId) -> bool {
        self.common(Some(first), second) == first
    }
}
