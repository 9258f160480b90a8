//! The study's design: which *specimens*, the samples of the sample sheet, are mixed for each run.
//!
//! Without labels a *mixture* is one specimen. With them it has one for each label.

use super::sample::{Analyte, Molecule};
use super::{Purpose, Settings};
use crate::chem::labels::Label;
use crate::tables::Text;

/// The log-normal deviation of how much of each labelled specimen goes into its mixture.
const MIXING_NOISE: f64 = 0.15;
/// The log-normal deviation of a molecule's yield from one labelled mixture to the next.
const PLEX_EFFECT: f64 = 0.4;

#[derive(Clone, Copy, PartialEq)]
pub enum Condition {
    A,
    B,
    /// Equal parts of A and B.
    Pool,
}

impl Condition {
    /// A and B in turn.
    fn alternating(number: u32) -> Self {
        [Self::A, Self::B][number as usize % 2]
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::A => "A",
            Self::B => "B",
            Self::Pool => "AB",
        }
    }

    /// A molecule's amount relative to that in condition A.
    pub fn level_of(self, molecule: &Molecule) -> f64 {
        match self {
            Self::A => 1.0,
            Self::B => molecule.fold_change,
            Self::Pool => (1.0 + molecule.fold_change) / 2.0,
        }
    }
}

pub struct Specimen {
    /// Such as `B03`: the condition and the replicate.
    pub name: Text,
    pub condition: Condition,
    /// Counts the condition's specimens from 1.
    pub replicate: u32,
    pub label: Option<Label>,
    /// How much more or less of it went into the mixture.
    pub loading: f64,
}

impl Specimen {
    /// A form that bears one SILAC or dimethyl label comes from no specimen of another.
    pub fn can_give(&self, analyte: &Analyte) -> bool {
        analyte
            .form
            .is_none_or(|form| Some(form.label) == self.label)
    }

    /// How much of a molecule it brings to the mixture, relative to condition A.
    pub fn contribution(&self, molecule: &Molecule) -> f64 {
        self.loading * self.condition.level_of(molecule)
    }

    /// Whether it is there to join isobaric mixtures by.
    pub fn is_reference(&self) -> bool {
        self.condition == Condition::Pool && self.label.is_some_and(Label::is_isobaric)
    }
}

pub struct Mixture {
    /// Counts the study's mixtures from 0.
    pub number: u32,
    /// That of its one specimen or, with labels, such as `M2`.
    pub name: Text,
    /// In the order of the kit's labels.
    pub specimens: Vec<Specimen>,
}

impl Mixture {
    pub fn new(settings: &Settings, number: u32) -> Self {
        match settings.label {
            None => Self::unlabelled(settings, number),
            Some(_) => Self::labelled(settings, number),
        }
    }

    fn unlabelled(settings: &Settings, number: u32) -> Self {
        let condition = Condition::alternating(number);
        let replicate = number / 2 + 1;
        let name = numbered(condition.name(), replicate, settings.runs.div_ceil(2));
        let specimen = Specimen {
            name: name.clone(),
            condition,
            replicate,
            label: None,
            loading: 1.0,
        };
        Self {
            number,
            name,
            specimens: vec![specimen],
        }
    }

    fn labelled(settings: &Settings, number: u32) -> Self {
        let mut random = settings.random(Purpose::Mixing).fork(number.into());
        let conditions = conditions_of_labels(settings, number);
        let mut specimens = Vec::new();
        for (index, label) in settings.labels().into_iter().enumerate() {
            let condition = conditions[index];
            let count = |all: &[Condition]| all.iter().filter(|&&c| c == condition).count() as u32;
            let per_mixture = count(&conditions);
            let replicate = number * per_mixture + count(&conditions[..=index]);
            specimens.push(Specimen {
                name: numbered(condition.name(), replicate, settings.runs * per_mixture),
                condition,
                replicate,
                label: Some(label),
                loading: random.log_normal(MIXING_NOISE),
            });
        }
        Self {
            number,
            name: numbered("M", number + 1, settings.runs),
            specimens,
        }
    }

    /// An analyte's amount relative to condition A: the mean over the specimens that can give it.
    pub fn level_of(&self, analyte: &Analyte) -> f64 {
        let mut total = 0.0;
        let mut sources = 0.0;
        for specimen in &self.specimens {
            if specimen.can_give(analyte) {
                total += specimen.contribution(&analyte.molecule);
                sources += 1.0;
            }
        }
        total / sources
    }

    /// The factor on a molecule in all of a labelled mixture's specimens alike.
    pub fn plex_effect(&self, molecule: &Molecule, settings: &Settings) -> f64 {
        if settings.label.is_none() {
            return 1.0;
        }
        let for_mixture = settings.random(Purpose::Plex).fork(self.number.into());
        for_mixture.fork(molecule.id).log_normal(PLEX_EFFECT)
    }
}

/// Isobaric labels take A and B in turn, and the last is the pool if there are mixtures to join.
/// Light and heavy swap A and B from one mixture to the next, and medium is the pool.
fn conditions_of_labels(settings: &Settings, mixture: u32) -> Vec<Condition> {
    let count = settings.labels().len();
    if settings.isobaric_kit().is_some() {
        let mut conditions: Vec<_> = (0..count as u32).map(Condition::alternating).collect();
        if settings.runs > 1 {
            conditions[count - 1] = Condition::Pool;
        }
        return conditions;
    }
    let mut conditions = vec![Condition::Pool; count];
    conditions[0] = Condition::alternating(mixture);
    conditions[count - 1] = Condition::alternating(mixture + 1);
    conditions
}

/// With as many digits as the highest number has, so that names sort.
pub fn numbered(prefix: &str, number: u32, highest: u32) -> Text {
    let digits = highest.to_string().len();
    format!("{prefix}{number:0digits$}").into()
}
