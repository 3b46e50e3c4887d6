//! Blocks of equal cells, and the chunks that they are cut from.
//!
//! A chunk is aligned to its size, and its first block holds the records of all the others. So the record
//! and the mark bit for any address follow by arithmetic, and records do not compete for one cache set.

use std::ptr::NonNull;

use memmap2::MmapMut;

use super::{MAX_CELL_SIZE, READABLE_TAIL, Run, Space};

const CHUNK_SIZE: usize = 2 << 20;
const BLOCK_SIZE: usize = 32 << 10;
const BLOCKS_PER_CHUNK: usize = CHUNK_SIZE / BLOCK_SIZE;
const MIN_CELL_SIZE: usize = 16;
const MARK_WORDS: usize = BLOCK_SIZE / MIN_CELL_SIZE / 64;
const POISON: u8 = 0xDA;

pub(super) const CLASS_COUNT: usize = 39;

/// Steps of 8 bytes up to 128, then four steps to each doubling.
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

const CLASS_BY_WORDS: [u8; MAX_CELL_SIZE / 8 + 1] = {
    let mut classes = [0; MAX_CELL_SIZE / 8 + 1];
    let (mut words, mut class) = (0, 0);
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

/// All zero while the block is unused.
#[repr(C, align(64))]
struct Record {
    cell_size: u32,
    /// 2^32 / `cell_size`, rounded up, which turns a division into a multiplication.
    reciprocal: u32,
    cell_count: u32,
    /// The cells before this one are marked, or have been handed out since the last collection.
    passed: u32,
    class: u8,
    holds_storage: bool,
    marks: [u64; MARK_WORDS],
}

const _: () = assert!(size_of::<Record>() * BLOCKS_PER_CHUNK <= BLOCK_SIZE);

#[derive(Clone, Copy)]
pub(super) struct BlockRef(NonNull<Record>);

/// How full a block is after marking.
pub(super) struct Census {
    pub live: usize,
    pub free: usize,
    pub free_runs: usize,
}

impl BlockRef {
    /// # Safety
    /// The address must lie in a chunk.
    #[inline(always)]
    pub unsafe fn containing(address: usize) -> BlockRef {
        let records = (address & !(CHUNK_SIZE - 1)) as *mut Record;
        // SAFETY: a chunk starts with a record for each of its blocks.
        BlockRef(unsafe { NonNull::new_unchecked(records.add(address % CHUNK_SIZE / BLOCK_SIZE)) })
    }

    #[inline(always)]
    fn record<'a>(self) -> &'a mut Record {
        // SAFETY: chunks outlive their `BlockRef`s, and no method holds this across a call of another.
        unsafe { &mut *self.0.as_ptr() }
    }

    #[inline(always)]
    fn start(self) -> usize {
        let record = self.0.as_ptr() as usize;
        (record & !(CHUNK_SIZE - 1)) + record % CHUNK_SIZE / size_of::<Record>() * BLOCK_SIZE
    }

    #[inline(always)]
    fn cell_index(self, address: usize) -> usize {
        (((address % BLOCK_SIZE) as u64 * u64::from(self.record().reciprocal)) >> 32) as usize
    }

    #[inline(always)]
    pub fn cell_size(self) -> usize {
        self.record().cell_size as usize
    }

    /// The start of the cell in which `address` lies.
    #[inline(always)]
    pub fn cell_start(self, address: usize) -> usize {
        (address & !(BLOCK_SIZE - 1)) + self.cell_index(address) * self.cell_size()
    }

    #[inline(always)]
    pub fn space(self) -> Space {
        if self.record().holds_storage {
            Space::Storage
        } else {
            Space::Objects
        }
    }

    /// The index of the run and supply that this block serves.
    pub fn allocator(self) -> usize {
        usize::from(self.record().class)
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
        let word = &mut self.record().marks[index / 64 % MARK_WORDS];
        let was_unmarked = *word & (1 << (index % 64)) == 0;
        *word |= 1 << (index % 64);
        was_unmarked
    }

    pub fn is_marked(self, address: usize) -> bool {
        let index = self.cell_index(address);
        self.record().marks[index / 64] & (1 << (index % 64)) != 0
    }

    /// The start of the object in which `address` lies, if that cell holds a whole one.
    fn object_at(self, address: usize) -> Option<usize> {
        let index = self.cell_index(address);
        let record = self.record();
        let holds_object = !record.holds_storage
            && index < record.cell_count as usize
            && (index < record.passed as usize
                || record.marks[index / 64] & (1 << (index % 64)) != 0);
        holds_object.then(|| self.cell_start(address))
    }

    /// The next run of unmarked cells, or with `single` its first cell.
    pub fn next_run(self, single: bool) -> Option<Run> {
        let (count, passed) = (
            self.record().cell_count as usize,
            self.record().passed as usize,
        );
        let first = self.find(passed, false).min(count);
        let end = if single {
            first + 1
        } else {
            self.find(first, true)
        }
        .min(count);
        self.record().passed = end as u32;
        let address = |index: usize| self.start() + index * self.cell_size();
        (first < end).then(|| Run {
            cursor: address(first),
            limit: address(end),
        })
    }

    /// The first cell at or after `from` whose mark is as wanted.
    fn find(self, from: usize, marked: bool) -> usize {
        let flip = if marked { 0 } else { u64::MAX };
        let words = (self.record().cell_count as usize).div_ceil(64);
        let mut wanted = u64::MAX << (from % 64);
        for word in from / 64..words {
            let hits = (self.record().marks[word] ^ flip) & wanted;
            if hits != 0 {
                return word * 64 + hits.trailing_zeros() as usize;
            }
            wanted = u64::MAX;
        }
        words * 64
    }

    /// Takes back the unused end of the latest run.
    pub fn give_back(self, run: Run) {
        self.record().passed -= ((run.limit - run.cursor) / self.cell_size()) as u32;
    }

    pub fn clear_marks(self) {
        self.record().marks = [0; MARK_WORDS];
    }

    /// Counts the marks, and starts allocation again from the first cell.
    pub fn rewind(self) -> Census {
        let record = self.record();
        record.passed = 0;
        let (mut live, mut free_runs) = (0, 1);
        for &word in record.marks[..(record.cell_count as usize).div_ceil(64)]
            .iter()
            .filter(|&&word| word != 0)
        {
            live += word.count_ones() as usize;
            free_runs += (!word & (word << 1)).count_ones() as usize;
        }
        Census {
            live,
            free: record.cell_count as usize - live,
            free_runs,
        }
    }

    /// Overwrites the unmarked cells, so that a use after free cannot go unnoticed.
    pub fn poison_free_cells(self) {
        self.record().passed = 0;
        while let Some(run) = self.next_run(false) {
            // SAFETY: the run lies in this block, and nothing live is in it.
            unsafe { (run.cursor as *mut u8).write_bytes(POISON, run.limit - run.cursor) };
        }
    }
}

#[derive(Default)]
pub(super) struct Blocks {
    mappings: Vec<MmapMut>,
    /// The address of each chunk, sorted.
    chunks: Vec<usize>,
    unused: Vec<BlockRef>,
}

impl Blocks {
    pub fn take(&mut self, space: Space, class: usize) -> BlockRef {
        let block = loop {
            match self.unused.pop() {
                Some(block) => break block,
                None => self.add_chunk(),
            }
        };
        let cell_size = CLASS_SIZES[class];
        let record = block.record();
        record.cell_size = cell_size as u32;
        record.reciprocal = (1u64 << 32).div_ceil(cell_size as u64) as u32;
        record.cell_count = ((BLOCK_SIZE - READABLE_TAIL) / cell_size) as u32;
        record.class = class as u8;
        record.holds_storage = space == Space::Storage;
        block
    }

    /// The block must be rewound and have no marks.
    pub fn release(&mut self, block: BlockRef) {
        block.record().cell_count = 0;
        self.unused.push(block);
    }

    fn add_chunk(&mut self) {
        let Ok(mapping) = MmapMut::map_anon(2 * CHUNK_SIZE) else {
            super::refused(2 * CHUNK_SIZE)
        };
        let chunk = (mapping.as_ptr() as usize).next_multiple_of(CHUNK_SIZE);
        // Huge pages save most page faults, but clearing one would double the time of a tiny script.
        #[cfg(target_os = "linux")]
        if !self.chunks.is_empty() {
            // This is advice, and the heap works without it.
            let _ = mapping.advise(memmap2::Advice::HugePage);
        }
        self.mappings.push(mapping);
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
            .filter(|block| block.record().cell_count != 0)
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
    // SAFETY: the addresses lie in the chunk.
    (1..BLOCKS_PER_CHUNK)
        .map(move |index| unsafe { BlockRef::containing(chunk + index * BLOCK_SIZE) })
}
