//! Places a function so that its innermost loop touches as few cache lines as possible.
//!
//! A tight loop that straddles one more line than necessary can take a fifth longer. Cranelift does
//! not align blocks, so the whole function moves instead, which adds no padding to any executed
//! path.
//!
//! A loop with several back edges is left where it is. Such a loop is mostly branches, and packing
//! them into one line can make it a third slower.

use std::ops::Range;

use cranelift_codegen::CompiledCode;
use cranelift_codegen::ir::SourceLoc;

pub const CACHE_LINE: usize = 64;

/// The source location to give an instruction. Locations serve only to find the innermost loop in
/// the machine code.
pub fn mark(is_in_innermost_loop: bool) -> SourceLoc {
    SourceLoc::new(is_in_innermost_loop.into())
}

/// The offset into a cache line at which the code should start: the smallest offset that makes the
/// marked loop touch the fewest lines.
pub fn padding(code: &CompiledCode) -> usize {
    let Some(Range { start, end }) = marked_loop(code).filter(|it| back_edges(code, it) <= 1)
    else {
        return 0;
    };
    let lines =
        |padding: &usize| (padding + end).div_ceil(CACHE_LINE) - (padding + start) / CACHE_LINE;
    // Constants that follow the code must stay aligned.
    (0..CACHE_LINE)
        .step_by(code.buffer.alignment as usize)
        .min_by_key(lines)
        .unwrap_or(0)
}

fn back_edges(code: &CompiledCode, body: &Range<usize>) -> usize {
    let edges = code.bb_edges.iter();
    edges
        .filter(|&&(from, to)| to as usize == body.start && from >= to)
        .count()
}

/// The byte range of the first run of instructions that are marked as being in an innermost loop.
fn marked_loop(code: &CompiledCode) -> Option<Range<usize>> {
    let ranges = code.buffer.get_srclocs_sorted().iter();
    let mut marked = ranges
        .skip_while(|it| it.loc != mark(true))
        .take_while(|it| it.loc == mark(true));
    let first = marked.next()?;
    // The register allocator's moves have no location, and may open the block.
    let header = code
        .bb_starts
        .iter()
        .copied()
        .filter(|&start| start <= first.start)
        .max()?;
    Some(header as usize..marked.last().unwrap_or(first).end as usize)
}

#[cfg(test)]
mod tests {
    use cranelift_codegen::Context;
    use cranelift_codegen::ir::types::I64;
    use cranelift_codegen::ir::{AbiParam, InstBuilder};
    use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};

    use super::*;
    use crate::jit::backend::native_isa;

    /// Some additions, then a loop that counts down.
    fn countdown(additions: usize, is_marked: bool) -> CompiledCode {
        let isa = native_isa().unwrap();
        let mut context = Context::new();
        let mut builder_context = FunctionBuilderContext::new();
        context.func.signature.params.push(AbiParam::new(I64));
        let mut builder = FunctionBuilder::new(&mut context.func, &mut builder_context);
        let [entry, header, end] = [(); 3].map(|()| builder.create_block());
        let [first, counter] = [entry, header].map(|block| builder.append_block_param(block, I64));
        builder.switch_to_block(entry);
        builder.set_srcloc(mark(false));
        let start = (0..additions).fold(first, |sum, _| builder.ins().iadd(sum, first));
        builder.ins().jump(header, &[start.into()]);
        builder.switch_to_block(header);
        builder.set_srcloc(mark(is_marked));
        let next = builder.ins().isub(counter, first);
        builder.ins().brif(next, header, &[next.into()], end, &[]);
        builder.switch_to_block(end);
        builder.set_srcloc(mark(false));
        builder.ins().return_(&[]);
        builder.seal_all_blocks();
        builder.finalize(isa.frontend_config());
        context
            .compile(&*isa, &mut Default::default())
            .unwrap()
            .clone()
    }

    #[test]
    fn a_small_loop_lies_in_one_line_wherever_it_starts() {
        let mut moved = 0;
        for additions in 0..100 {
            let code = countdown(additions, true);
            let &(_, header) = code
                .bb_edges
                .iter()
                .filter(|(from, to)| to <= from)
                .min()
                .unwrap();
            let &next = code
                .bb_starts
                .iter()
                .find(|&&start| start > header)
                .unwrap();
            let line = |offset: u32| (padding(&code) + offset as usize) / CACHE_LINE;
            assert_eq!(line(header), line(next - 1), "after {additions} additions");
            moved += usize::from(padding(&code) > 0);
        }
        assert!((1..50).contains(&moved), "{moved} were moved");
    }

    #[test]
    fn code_without_a_marked_loop_stays_at_the_start_of_a_line() {
        assert!((0..100).all(|additions| padding(&countdown(additions, false)) == 0));
    }
}
