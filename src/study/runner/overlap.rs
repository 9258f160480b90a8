//! Takes several runs through a stage at once, so that no thread waits while one run's step does
//! something that only one can.

use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::stamps::parts_of;
use crate::study::plan::Plan;

/// For runs that overlap, if `--max-memory` does not say.
const USUAL_BUDGET: u64 = 4 << 30;
/// A run's steps take less than this much memory, plus this multiple of its size. Rules of thumb
/// above the measured costs, as in the step graph.
const BYTES_PER_RUN: u64 = 50 << 20;
const MEMORY_PER_BYTE: u64 = 3;
/// About what gzip saves on a run. Files of the vendors and of HDF5 are as dense.
const PACKED_RATIO: u64 = 3;

/// As many as the budget has room for, if each were the largest.
pub fn runs_at_once(plan: &Plan) -> usize {
    let sizes = plan.runs.iter().map(|run| unpacked_size(&run.file));
    let budget = plan.max_memory.map_or(USUAL_BUDGET, |bytes| bytes as u64);
    let most = plan.runs.len().min(rayon::current_num_threads());
    runs_that_fit(sizes.max().unwrap_or(0), budget).min(most)
}

fn runs_that_fit(size: u64, budget: u64) -> usize {
    let memory = size
        .saturating_mul(MEMORY_PER_BYTE)
        .saturating_add(BYTES_PER_RUN);
    (budget / memory).max(1) as usize
}

/// A pipe has no size to go by, and counts as larger than any budget.
fn unpacked_size(run: &Path) -> u64 {
    let is_text = ["mzml", "mzxml", "mgf"].iter().any(|text| {
        let ending = run.extension();
        ending.is_some_and(|ending| ending.eq_ignore_ascii_case(text))
    });
    let ratio = if is_text { 1 } else { PACKED_RATIO };
    let parts = parts_of(run).into_iter();
    let sizes = parts
        .filter_map(|part| part.metadata().ok())
        .map(|part| match part.is_file() {
            true => ratio * part.len(),
            false => u64::MAX,
        });
    sizes.fold(0, u64::saturating_add)
}

/// Has each worker take the next item whenever it is free, until none is left or one has given an
/// error. The results are in the order of the items.
///
/// A worker keeps to a thread of its own. As ordinary tasks, one could start inside a pause of
/// another's, and hold that up. Threads without a worker help with the workers' parallel parts.
pub fn for_each<W: Send, I: Sync, R: Send, E: Send>(
    workers: &mut [W],
    items: &[I],
    work: impl Fn(&mut W, &I) -> Result<R, E> + Sync,
) -> Result<Vec<R>, E> {
    let next = AtomicUsize::new(0);
    let workers: Vec<Mutex<&mut W>> = workers.iter_mut().map(Mutex::new).collect();
    let by_thread = rayon::broadcast(|thread| {
        let mut results = Vec::new();
        let Some(worker) = workers.get(thread.index()) else {
            return results;
        };
        let mut worker = worker.lock().expect("only this thread locks it");
        loop {
            let place = next.fetch_add(1, Relaxed);
            let Some(item) = items.get(place) else {
                return results;
            };
            let result = work(&mut worker, item);
            if result.is_err() {
                next.fetch_max(items.len(), Relaxed);
            }
            results.push((place, result));
        }
    });
    let mut results: Vec<_> = by_thread.into_iter().flatten().collect();
    results.sort_by_key(|&(place, _)| place);
    results.into_iter().map(|(_, result)| result).collect()
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;

    fn on_three_threads<R: Send>(work: impl FnOnce() -> R + Send) -> R {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build();
        pool.unwrap().install(work)
    }

    #[test]
    fn two_workers_work_at_once_and_the_results_keep_their_order() {
        let items: Vec<usize> = (0..10).collect();
        let both = Barrier::new(2);
        let mut done = [0, 0];
        let double = |done: &mut usize, item: &usize| {
            both.wait();
            *done += 1;
            Ok::<_, ()>(2 * item)
        };
        let results = on_three_threads(|| for_each(&mut done, &items, double));
        assert_eq!(results, Ok(Vec::from_iter((0..20).step_by(2))));
        assert_eq!(done, [5, 5]);
    }

    #[test]
    fn no_item_is_started_after_an_error() {
        let mut seen = [Vec::new()];
        let work = |seen: &mut Vec<u8>, &item: &u8| {
            seen.push(item);
            if item == 2 { Err(item) } else { Ok(()) }
        };
        let result = on_three_threads(|| for_each(&mut seen, &[1, 2, 3], work));
        assert_eq!(result, Err(2));
        assert_eq!(seen, [[1, 2]]);
    }

    #[test]
    fn large_runs_go_one_at_a_time() {
        assert_eq!(runs_that_fit(300 << 20, 2 << 30), 2);
        assert_eq!(runs_that_fit(400 << 20, 2 << 30), 1);
        assert_eq!(runs_that_fit(u64::MAX, 2 << 30), 1);
    }
}
