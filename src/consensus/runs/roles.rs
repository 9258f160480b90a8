//! What a study's design says of each run.

use rustc_hash::FxHashMap;

use crate::consensus::fractions::Fraction;
use crate::design::{Design, SampleType};
use crate::error::{Error, Result, suggestion};

/// The default is that of any run in a study without a design.
#[derive(Clone, Copy, Default)]
pub struct Role {
    /// `None` in a study without fractions.
    pub fraction: Option<Fraction>,
    pub is_blank: bool,
}

pub struct Roles<'a> {
    design: Option<&'a Design>,
    by_run: FxHashMap<&'a str, Role>,
}

impl<'a> Roles<'a> {
    pub fn new(design: Option<&'a Design>) -> Self {
        let has_fractions = design.is_some_and(Design::has_fractions);
        let mut by_run = FxHashMap::default();
        for entry in design.into_iter().flat_map(Design::entries) {
            let role = by_run.entry(&*entry.run).or_insert(Role {
                fraction: entry.fraction.filter(|_| has_fractions).map(Fraction::new),
                is_blank: true,
            });
            // An empty channel does not make a labelled run a blank.
            role.is_blank &= entry.sample_type == SampleType::Blank;
        }
        Self { design, by_run }
    }

    /// A design may list runs that have no table, but must list every run that has one.
    pub fn of(&self, run: &str) -> Result<Role> {
        let Some(design) = self.design else {
            return Ok(Role::default());
        };
        self.by_run.get(run).copied().ok_or_else(|| {
            let listed = design.runs().into_iter().map(|entry| &*entry.run);
            let problem = format!("the sample sheet has no run `{run}`");
            let cure = format!("Give it a row there. {}", suggestion(run, listed));
            Error::malformed(problem, cure)
        })
    }
}
