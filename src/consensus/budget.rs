//! Shares out the memory that a consensus may use.

use std::path::PathBuf;

use crate::memory::store::Store;
use crate::notes::Notes;

/// The bytes that linking a slab and reading one table need, whatever the budget.
const WORKING_MEMORY: usize = 128 << 20;
/// The bytes that reading a table of 100,000 features needs.
const MEMORY_PER_TABLE: usize = 64 << 20;
/// More tables than this to a thread would be read no faster.
const MAX_TABLES_PER_THREAD: usize = 2;

/// How much memory may be used, and where the features go that do not fit in it.
///
/// Of what the working memory leaves, half holds features and a quarter holds the tables that are
/// being read. The rest is left to the allocator.
pub struct Budget {
    /// In bytes.
    pub max_memory: usize,
    pub temp_dir: PathBuf,
}

impl Budget {
    pub(super) fn warn_if_too_small(&self, notes: &mut Notes) {
        if self.max_memory < WORKING_MEMORY {
            notes.warn("linking may need up to 128M, which is more than --max-memory");
        }
    }

    /// An empty store for the features.
    pub fn store(&self) -> Store {
        Store::new(self.spare() / 2, self.temp_dir.clone())
    }

    /// How many features tables may be read at the same time.
    pub(super) fn tables_at_once(&self) -> usize {
        let affordable = self.spare() / 4 / MEMORY_PER_TABLE;
        affordable.clamp(1, MAX_TABLES_PER_THREAD * rayon::current_num_threads())
    }

    fn spare(&self) -> usize {
        self.max_memory.saturating_sub(WORKING_MEMORY)
    }
}
