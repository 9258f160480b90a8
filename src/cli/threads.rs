//! How many threads a program starts when `--threads` does not say.

/// The most that `--threads` takes.
pub const MOST_THREADS: u16 = 4096;

/// The user's own wish, for every program that is built on rayon.
const WISH: &str = "RAYON_NUM_THREADS";
/// Where schedulers state a job's cores. Many confine it to them too, but not all. Slurm sets the
/// first only if the job asked for cores per task; then come SGE, LSF and PBS.
const GRANTS: [&str; 5] = [
    "SLURM_CPUS_PER_TASK",
    "SLURM_CPUS_ON_NODE",
    "NSLOTS",
    "LSB_DJOB_NUMPROC",
    "NCPUS",
];

pub fn granted() -> usize {
    // The standard library heeds both the affinity mask and the cgroup's quota.
    let available = std::thread::available_parallelism().map_or(1, usize::from);
    choose(available, |name| std::env::var(name).ok())
}

fn choose(available: usize, variable: impl Fn(&str) -> Option<String>) -> usize {
    let count = |name: &str| {
        variable(name)?
            .trim()
            .parse::<usize>()
            .ok()
            .filter(|&count| count > 0)
    };
    if let Some(wish) = count(WISH) {
        return wish.min(MOST_THREADS.into());
    }
    // A grant may count the cores of several nodes.
    let grant = GRANTS.into_iter().find_map(count);
    grant.unwrap_or(available).min(available)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn on_16_cores(variables: &[(&str, &str)]) -> usize {
        choose(16, |name| {
            let (_, value) = variables.iter().find(|(set, _)| *set == name)?;
            Some(value.to_string())
        })
    }

    #[test]
    fn a_job_takes_what_it_was_granted_and_no_more_than_the_node_has() {
        assert_eq!(on_16_cores(&[]), 16);
        for name in ["SLURM_CPUS_PER_TASK", "NSLOTS", "LSB_DJOB_NUMPROC"] {
            assert_eq!(on_16_cores(&[(name, "3")]), 3);
            assert_eq!(on_16_cores(&[(name, "64")]), 16);
        }
        let one_of_two_tasks = [("SLURM_CPUS_ON_NODE", "8"), ("SLURM_CPUS_PER_TASK", "4")];
        assert_eq!(on_16_cores(&one_of_two_tasks), 4);
    }

    #[test]
    fn the_users_wish_wins_unless_it_is_no_count() {
        assert_eq!(on_16_cores(&[(WISH, "5"), ("NSLOTS", "3")]), 5);
        for nonsense in ["0", "", "many", "-1"] {
            assert_eq!(on_16_cores(&[(WISH, nonsense), ("NSLOTS", "3")]), 3);
        }
    }
}
