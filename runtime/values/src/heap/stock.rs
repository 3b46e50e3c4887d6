//! Chunks that heaps leave to later heaps, which then need no fresh pages from the system.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::pages::{CHUNK_SIZE, Chunk};

/// One huge heap must not keep its memory from other programs until the last heap has gone.
const MAX_CHUNKS: usize = (512 << 20) / CHUNK_SIZE;

struct Stock {
    chunks: Vec<Chunk>,
    keepers: usize,
}

fn stock() -> MutexGuard<'static, Stock> {
    static STOCK: Mutex<Stock> = Mutex::new(Stock {
        chunks: Vec::new(),
        keepers: 0,
    });
    STOCK.lock().unwrap_or_else(PoisonError::into_inner)
}

/// While one of these exists, the chunks of dropped heaps are kept for other heaps on any thread.
pub struct ChunkReuse(());

impl ChunkReuse {
    pub fn start() -> ChunkReuse {
        stock().keepers += 1;
        ChunkReuse(())
    }
}

impl Drop for ChunkReuse {
    fn drop(&mut self) {
        let mut stock = stock();
        stock.keepers -= 1;
        if stock.keepers == 0 {
            stock.chunks.clear();
        }
    }
}

/// Moves as many of `chunks` into the stock as it wants.
pub(super) fn offer(chunks: &mut Vec<Chunk>) {
    let mut stock = stock();
    if stock.keepers > 0 {
        let count = chunks.len().min(MAX_CHUNKS - stock.chunks.len());
        stock.chunks.extend(chunks.drain(..count));
    }
}

/// A chunk that still holds the bytes of its last heap.
pub(super) fn take() -> Option<Chunk> {
    stock().chunks.pop()
}
