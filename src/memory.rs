//! Keeps a step that works on a whole study within `--max-memory`.
//!
//! What grows with runs × rows goes to a [`Store`], and so to disk, and is worked on in *batches*.
//! Those two and the threads have fixed shares of the limit. The rest is for the step's *floor*: what
//! it cannot do without, such as an entry for each distinct peptide. A step reckons its floor from
//! what it has read, and stops if that does not fit. The sizes that it reckons with are estimates,
//! which were checked against measured peaks.

pub mod store;

use std::path::PathBuf;

use serde::Serialize;

use self::store::Store;
use crate::error::{Error, Kind, Result};
use crate::flags;

pub const MEGABYTE: usize = 1 << 20;
/// The code, one thread, and the pages that the allocator keeps at hand.
const PROGRAM_BYTES: usize = 40 * MEGABYTE;
/// The pages that it keeps for each further thread.
const BYTES_PER_THREAD: usize = 8 * MEGABYTE;
/// The limit is cut into this many shares. The store, the batches and the threads have one each.
const SHARES: usize = 10;
const SHARES_OF_FLOOR: usize = SHARES - 3;
/// The store's room if there is no limit.
const USUAL_STORE_BYTES: usize = 1024 * MEGABYTE;
/// A larger batch would keep no more threads busy.
const LARGEST_BATCH_BYTES: usize = 256 * MEGABYTE;

#[derive(Serialize, clap::Args)]
#[serde(rename_all = "kebab-case")]
#[group(skip)]
pub struct Flags {
    /// The most memory to use; the result is the same. If it is too little, the step stops and says how much it needs [default: no limit]
    #[arg(long, value_name = "SIZE", value_parser = flags::memory)]
    pub max_memory: Option<usize>,
    /// The folder for what waits on disk [default: TMPDIR]
    #[arg(long, value_name = "DIR")]
    pub temp_dir: Option<PathBuf>,
}

/// How much memory a step may use.
#[derive(Default)]
pub struct Limit {
    /// `None` for no limit.
    pub bytes: Option<usize>,
    /// Where what does not fit goes. `None` for the system's folder.
    pub temp_dir: Option<PathBuf>,
    /// Whether a floor above the limit is only warned of.
    pub is_advice: bool,
}

impl Limit {
    /// Does `work` on as many of the threads as there is room for.
    pub fn on_threads(&self, work: &mut (dyn FnMut() -> Result<()> + Send)) -> Result<()> {
        let Some(bytes) = self.bytes.filter(|_| !self.is_advice) else {
            return work();
        };
        let threads = 1 + bytes / SHARES / BYTES_PER_THREAD;
        if threads >= rayon::current_num_threads() {
            return work();
        }
        log::debug!("--max-memory leaves room for {threads} threads");
        match rayon::ThreadPoolBuilder::new().num_threads(threads).build() {
            Ok(pool) => pool.install(work),
            Err(_) => work(),
        }
    }

    /// An empty store. A step has one at a time.
    pub fn store(&self) -> Store {
        let share = |bytes: usize| bytes.saturating_sub(PROGRAM_BYTES) / SHARES;
        let room = self.bytes.map_or(USUAL_STORE_BYTES, share);
        let folder = self.temp_dir.clone().unwrap_or_else(std::env::temp_dir);
        Store::new(room, folder)
    }

    /// The room for what is worked on at one time.
    pub fn batch_bytes(&self) -> usize {
        let share = self.bytes.map_or(usize::MAX, |bytes| bytes / SHARES);
        share.min(LARGEST_BATCH_BYTES)
    }

    /// Refuses a floor that does not fit beside the other shares. `needed_for` names what
    /// takes the room.
    pub fn require(&self, floor: usize, needed_for: &str) -> Result<()> {
        let needed = (PROGRAM_BYTES + floor).div_ceil(SHARES_OF_FLOOR) * SHARES;
        let Some(given) = self.bytes.filter(|&given| given < needed) else {
            return Ok(());
        };
        let needed = needed.div_ceil(MEGABYTE);
        let given = given / MEGABYTE;
        let problem =
            format!("--max-memory is {given}M, but {needed}M are needed for {needed_for}");
        if self.is_advice {
            log::warn!("{problem}");
            return Ok(());
        }
        // Workflows answer this kind by trying again with twice the memory.
        let cure = format!("Give --max-memory {needed}M or more.");
        Err(Error::new(Kind::Unwritable, problem, cure))
    }
}

/// Cuts the items into batches of at most `room` bytes. An item that is larger is a batch by itself.
pub fn batches<T>(items: &[T], room: usize, bytes_of: impl Fn(&T) -> usize) -> Vec<&[T]> {
    let mut batches = Vec::new();
    let mut start = 0;
    let mut bytes = 0;
    for (index, item) in items.iter().enumerate() {
        let own = bytes_of(item);
        if bytes + own > room && index > start {
            batches.push(&items[start..index]);
            start = index;
            bytes = 0;
        }
        bytes += own;
    }
    batches.extend((start < items.len()).then(|| &items[start..]));
    batches
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit(megabytes: usize) -> Limit {
        Limit {
            bytes: Some(megabytes * MEGABYTE),
            ..Limit::default()
        }
    }

    #[test]
    fn a_refusal_names_the_least_amount_that_is_accepted() {
        let require = |megabytes| limit(megabytes).require(54 * MEGABYTE, "the peptides");
        let message = require(50).unwrap_err().to_string();
        assert!(message.contains("Give --max-memory 135M"), "{message}");
        assert!(require(134).is_err());
        assert!(require(135).is_ok());
    }

    #[test]
    fn a_small_limit_leaves_one_thread() {
        let mut threads = 0;
        let mut count = || {
            threads = rayon::current_num_threads();
            Ok(())
        };
        limit(60).on_threads(&mut count).unwrap();
        assert_eq!(threads, 1);
    }

    #[test]
    fn batches_are_full_and_hold_every_item_once() {
        let sizes = [2, 3, 9, 1, 1, 4];
        let expected: [&[usize]; 4] = [&[2, 3], &[9], &[1, 1], &[4]];
        assert_eq!(batches(&sizes, 5, |&size| size), expected);
        assert!(batches(&sizes[..0], 5, |&size| size).is_empty());
    }
}
