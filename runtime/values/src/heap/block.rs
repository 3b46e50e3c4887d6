//! Blocks of equal-sized cells, and the chunks of memory that blocks are cut from.
//!
//! A chunk is aligned to its size, and its first block holds the metadata of all its other blocks.
//! The metadata and the mark bit for any address can therefore be found by arithmetic, and the
//! metadata of different blocks does not compete for one cache set.

use std::ptr::NonNull;

use super::chunks::Chunks;
use super::pages::CHUNK_SIZE;
use super::{Age, Header, MAX_CELL_SIZE, READABLE_TAIL, Run, Space};

const BLOCK_SIZE: usize = 32 << 10;
const BLOCKS_PER_CHUNK: usize = CHUNK_SIZE / BLOCK_SIZE;
const MIN_CELL_SIZE: usize = 16;
const MARK_WORDS: usize = BLOCK_SIZE / MIN_CELL_SIZE / 64;
/// The byte with which stress mode overwrites freed cells.
const POISON: u8 = 0xDA;

pub(super) const CLASS_COUNT: usize = 39;

/// The cell size of each size class: steps of 8 bytes up to 128, then four steps per doubling.
pub(super) const CLASS_SIZES: [usize; CLASS_COUNT] = {
    let mut sizes = [MIN_CELL_SIZE; CLASS_COUNT];
    let mut class = 1;
    while class < CLASS_COUNT {
        let previous = sizes[class - 1];
        sizes[class] = previous
            + if previous < 128 {
                8
            } else {
                1 << (previous.ilog2() - 2)
            };
        class += 1;
    }
    assert!(sizes[CLASS_COUNT - 1] == MAX_CELL_SIZE);
    sizes
};

/// The smallest size class that fits an allocation, indexed by its size in 8-byte words.
const CLASS_BY_WORDS: [u8; MAX_CELL_SIZE / 8 + 1] = {
    let mut classes = [0; MAX_CELL_SIZE / 8 + 1];
    let mut words = 0;
    let mut class = 0;
    while words < classes.len() {
        if words * 8 > CLASS_SIZES[class] {
            class += 1;
        }
        classes[words] = class as u8;
        words += 1;
    }
    classes
};

#[inline(always)]
pub(super) fn class_of(size: usize) -> usize {
    CLASS_BY_WORDS[size.div_ceil(8)] as usize
}

/// The bookkeeping for one block. `cell_count` is zero while the block is unused.
#[repr(C, align(64))]
struct Metadata {
    cell_size: u32,
    /// 2^32 / `cell_size`, rounded up, which turns a division into a multiplication.
    reciprocal: u32,
    cell_count: u32,
    /// The allocation position. Each cell before this index is marked, or has been handed out since
    /// the last collection.
    next_cell: u32,
    class: u8,
    holds_storage: bool,
    marks: [u64; MARK_WORDS],
}

const _: () = assert!(size_of::<Metadata>() * BLOCKS_PER_CHUNK <= BLOCK_SIZE);

/// A handle to a block, which points to the block's metadata.
#[derive(Clone, Copy)]
pub(super) struct BlockRef(NonNull<Metadata>);

/// How full a block is after marking.
pub(super) struct Census {
    pub live: usize,
    pub free: usize,
    /// An estimate of the number of runs of consecutive free cells.
    pub free_runs: usize,
}

impl BlockRef {
    /// # Safety
    /// The address must lie in a chunk.
    #[inline(always)]
    pub unsafe fn containing(address: usize) -> BlockRef {
        let table = (address & !(CHUNK_SIZE - 1)) as *mut Metadata;
        // SAFETY: a chunk starts with the metadata for each of its blocks.
        BlockRef(unsafe { NonNull::new_unchecked(table.add(address % CHUNK_SIZE / BLOCK_SIZE)) })
    }

    #[inline(always)]
    fn metadata<'a>(self) -> &'a mut Metadata {
        // SAFETY: chunks outlive their `BlockRef`s, and no method uses this reference after calling
        // another method.
        unsafe { &mut *self.0.as_ptr() }
    }

    #[inline(always)]
    fn start(self) -> usize {
        let metadata = self.0.as_ptr() as usize;
        (metadata & !(CHUNK_SIZE - 1)) + metadata % CHUNK_SIZE / size_of::<Metadata>() * BLOCK_SIZE
    }

    #[inline(always)]
    fn cell_index(self, address: usize) -> usize {
        (((address % BLOCK_SIZE) as u64 * u64::from(self.metadata().reciprocal)) >> 32) as usize
    }

    #[inline(always)]
    pub fn cell_size(self) -> usize {
        self.metadata().cell_size as usize
    }

    /// The start of the cell in which `address` lies.
    #[inline(always)]
    pub fn cell_start(self, address: usize) -> usize {
        (address & !(BLOCK_SIZE - 1)) + self.cell_index(address) * self.cell_size()
    }

    #[inline(always)]
    pub fn space(self) -> Space {
        if self.metadata().holds_storage {
            Space::Storage
        } else {
            Space::Objects
        }
    }

    #[inline(always)]
    pub fn class(self) -> usize {
        self.metadata().class.into()
    }

    /// The index into `Heap::runs` and `Heap::supplies` for this block's space and size class.
    pub fn allocator(self) -> usize {
        self.class()
            + if self.space() == Space::Storage {
                CLASS_COUNT
            } else {
                0
            }
    }

    /// Marks the cell in which `address` lies, and tells whether it was unmarked.
    #[inline(always)]
    pub fn mark(self, address: usize) -> bool {
        let index = self.cell_index(address);
        let word = &mut self.metadata().marks[index / 64 % MARK_WORDS];
        let was_unmarked = *word & (1 << (index % 64)) == 0;
        *word |= 1 << (index % 64);
        was_unmarked
    }

    pub fn is_marked(self, address: usize) -> bool {
        let index = self.cell_index(address);
        self.metadata().marks[index / 64] & (1 << (index % 64)) != 0
    }

    /// The start of the cell in which `address` lies, if that cell holds an initialised object.
    fn object_at(self, address: usize) -> Option<usize> {
        let index = self.cell_index(address);
        let metadata = self.metadata();
        let holds_object = !metadata.holds_storage
            && index < metadata.cell_count as usize
            && (index < metadata.next_cell as usize
                || metadata.marks[index / 64] & (1 << (index % 64)) != 0);
        holds_object.then(|| self.cell_start(address))
    }

    /// Hands out the next run of unmarked cells, or only the run's first cell if `single` is set.
    pub fn next_run(self, single: bool) -> Option<Run> {
        let count = self.metadata().cell_count as usize;
        let next_cell = self.metadata().next_cell as usize;
        let first = self.find(next_cell, false).min(count);
        let end = if single {
            first + 1
        } else {
            self.find(first, true)
        }
        .min(count);
        self.metadata().next_cell = end as u32;
        let address = |index: usize| self.start() + index * self.cell_size();
        (first < end).then(|| Run {
            cursor: address(first),
            limit: address(end),
        })
    }

    /// The index of the first cell at or after `from` whose mark bit equals `marked`. If there is
    /// none, the result is at least the cell count.
    fn find(self, from: usize, marked: bool) -> usize {
        let flip = if marked { 0 } else { u64::MAX };
        let words = (self.metadata().cell_count as usize).div_ceil(64);
        let mut wanted = u64::MAX << (from % 64);
        for word in from / 64..words {
            let hits = (self.metadata().marks[word] ^ flip) & wanted;
            if hits != 0 {
                return word * 64 + hits.trailing_zeros() as usize;
            }
            wanted = u64::MAX;
        }
        words * 64
    }

    /// Returns the unused end of the latest run to this block.
    pub fn give_back(self, run: Run) {
        self.metadata().next_cell -= ((run.limit - run.cursor) / self.cell_size()) as u32;
    }

    /// Marks every cell that has been handed out, and makes the objects among them old.
    pub fn promote(self) {
        let used = self.metadata().next_cell as usize;
        let marks = &mut self.metadata().marks;
        marks[..used / 64].fill(u64::MAX);
        if !used.is_multiple_of(64) {
            marks[used / 64] |= (1 << (used % 64)) - 1;
        }
        if self.space() == Space::Objects {
            for cell in (self.start()..).step_by(self.cell_size()).take(used) {
                // SAFETY: each cell before `next_cell` holds an initialised object.
                unsafe { (*(cell as *mut Header)).age = Age::Old };
            }
        }
    }

    pub fn clear_marks(self) {
        self.metadata().marks = [0; MARK_WORDS];
    }

    /// Counts the marks, and starts allocation again from the first cell.
    pub fn rewind(self) -> Census {
        let metadata = self.metadata();
        metadata.next_cell = 0;
        let mut live = 0;
        let mut free_runs = 1;
        for &word in metadata.marks[..(metadata.cell_count as usize).div_ceil(64)]
            .iter()
            .filter(|&&word| word != 0)
        {
            live += word.count_ones() as usize;
            free_runs += (!word & (word << 1)).count_ones() as usize;
        }
        Census {
            live,
            free: metadata.cell_count as usize - live,
            free_runs,
        }
    }

    /// Overwrites the unmarked cells, so that a use after free cannot go unnoticed.
    pub fn poison_free_cells(self) {
        self.metadata().next_cell = 0;
        while let Some(run) = self.next_run(false) {
            // SAFETY: the run lies in this block, and nothing live is in it.
            unsafe { (run.cursor as *mut u8).write_bytes(POISON, run.limit - run.cursor) };
        }
    }
}

/// All chunks of a heap, and the pool of their unused blocks.
#[derive(Default)]
pub(super) struct Blocks {
    pub memory: Chunks,
    /// The address of each chunk, sorted.
    chunks: Vec<usize>,
    unused: Vec<BlockRef>,
}

impl Blocks {
    /// Takes an unused block and sets it up for one space and size class.
    pub fn take(&mut self, space: Space, class: usize) -> BlockRef {
        let block = loop {
            match self.unused.pop() {
                Some(block) => break block,
                None => self.add_chunk(),
            }
        };
        let cell_size = CLASS_SIZES[class];
        let metadata = block.metadata();
        metadata.cell_size = cell_size as u32;
        metadata.reciprocal = (1u64 << 32).div_ceil(cell_size as u64) as u32;
        metadata.cell_count = ((BLOCK_SIZE - READABLE_TAIL) / cell_size) as u32;
        metadata.class = class as u8;
        metadata.holds_storage = space == Space::Storage;
        block
    }

    /// Returns a block to the pool. It must be rewound and have no marks.
    pub fn release(&mut self, block: BlockRef) {
        block.metadata().cell_count = 0;
        self.unused.push(block);
    }

    fn add_chunk(&mut self) {
        let chunk = self.memory.add();
        // SAFETY: the chunk starts with room for the metadata, and nothing refers to it yet.
        unsafe { (chunk as *mut Metadata).write_bytes(0, BLOCKS_PER_CHUNK) };
        self.chunks
            .insert(self.chunks.partition_point(|&other| other < chunk), chunk);
        self.unused.extend(blocks_of(chunk).rev());
    }

    pub fn bytes_in_use(&self) -> usize {
        (self.chunks.len() * (BLOCKS_PER_CHUNK - 1) - self.unused.len()) * BLOCK_SIZE
    }

    pub fn in_use(&self) -> impl Iterator<Item = BlockRef> {
        self.chunks
            .iter()
            .flat_map(|&chunk| blocks_of(chunk))
            .filter(|block| block.metadata().cell_count != 0)
    }

    /// The object into which `word` points, if it points into one.
    #[inline]
    pub fn find_object(&self, word: usize) -> Option<usize> {
        if word < *self.chunks.first()? {
            return None;
        }
        self.chunks
            .binary_search(&(word & !(CHUNK_SIZE - 1)))
            .ok()?;
        // SAFETY: the search has found the chunk.
        unsafe { BlockRef::containing(word) }.object_at(word)
    }
}

fn blocks_of(chunk: usize) -> impl DoubleEndedIterator<Item = BlockRef> {
    (1..BLOCKS_PER_CHUNK)
        // SAFETY: the addresses lie in the chunk.
        .map(move |index| unsafe { BlockRef::containing(chunk + index * BLOCK_SIZE) })
}
