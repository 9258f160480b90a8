//! A form as the scorer needs it: the masses of its residues, and its modifications' own losses.

use super::shifted::PlacedShift;
use crate::chem::fragments::OwnLoss;
use crate::chem::modification::{Modification, Place, Shift};
use crate::database::{Database, Form};

/// Is filled with one form after another, and keeps its buffers.
#[derive(Clone)]
pub struct FormMasses<'a> {
    database: &'a Database,
    /// Those whose fixed modification has a loss. In most forms only the variable ones need a look.
    losing_letters: Vec<u8>,
    /// With their modifications, in [`crate::database::UNITS`].
    pub residues: Vec<i64>,
    pub losses: Vec<OwnLoss>,
}

impl<'a> FormMasses<'a> {
    pub fn new(database: &'a Database) -> Self {
        Self {
            database,
            losing_letters: database
                .rules
                .fixed_mod
                .iter()
                .flat_map(losing_letters)
                .collect(),
            residues: Vec::new(),
            losses: Vec::new(),
        }
    }

    /// Turns to another form, with the shift that a wide search has placed on it.
    pub fn fill(&mut self, form: Form, shift: Option<PlacedShift>) {
        let Database {
            forms, proteome, ..
        } = self.database;
        self.residues.resize(form.length.into(), 0);
        forms.fill_masses(form, proteome, &mut self.residues);
        if let Some(shift) = shift {
            shift.add_to(&mut self.residues);
        }
        self.losses.clear();
        let letters = &proteome.residues[form.span()];
        if self
            .losing_letters
            .iter()
            .any(|letter| letters.contains(letter))
        {
            let peptide = self.database.peptide(form);
            self.add_losses(form, peptide.shifts.into_iter());
        } else if form.placement.iter().next().is_some() {
            self.add_losses(form, forms.variable_shifts(form));
        }
    }

    /// As [`Self::fill`], but a variable modification has the losses that it has on any residue.
    ///
    /// Isomers are compared so. Else phosphoserine would have more peaks to find or to miss than
    /// phosphotyrosine, and one of the two would be favoured.
    pub fn fill_as_isomer(&mut self, form: Form, shift: Option<PlacedShift>) {
        self.fill(form, shift);
        for (site, shift) in self.database.forms.variable_shifts(form) {
            let residue = site.clamp(1, form.length.into()) - 1;
            let known_sites = shift.entry().map_or(&[][..], |entry| entry.sites);
            for &mass in known_sites.iter().flat_map(|known| known.losses) {
                let loss = OwnLoss { residue, mass };
                if !self.losses.contains(&loss) {
                    self.losses.push(loss);
                }
            }
        }
    }

    fn add_losses(&mut self, form: Form, shifts: impl Iterator<Item = (usize, Shift)>) {
        let residue_sites = 1..=usize::from(form.length);
        for (site, shift) in shifts.filter(|(site, _)| residue_sites.contains(site)) {
            let letter = letter_at(self.database, form, site - 1);
            self.losses.extend(OwnLoss::of(shift, letter, site - 1));
        }
    }

    /// What a form's variable modifications add to each residue, less any fixed one that they displace.
    pub fn variable_masses(&self, form: Form) -> Vec<i64> {
        let Database {
            forms, proteome, ..
        } = self.database;
        let masses_with = |placement| {
            let mut masses = vec![0; form.length.into()];
            forms.fill_masses(Form { placement, ..form }, proteome, &mut masses);
            masses
        };
        let modified = masses_with(form.placement);
        let bare = masses_with(Default::default());
        modified.iter().zip(bare).map(|(a, b)| a - b).collect()
    }

    /// A copy in which `mass`, and any loss, has gone from one residue to another.
    pub fn with_moved(&self, mass: i64, from: usize, to: usize) -> Self {
        let mut moved = self.clone();
        moved.residues[from] -= mass;
        moved.residues[to] += mass;
        for loss in &mut moved.losses {
            if loss.residue == from {
                loss.residue = to;
            }
        }
        moved
    }
}

/// A form's letter at an index. A decoy has all but its first and last reversed.
pub fn letter_at(database: &Database, form: Form, index: usize) -> u8 {
    let target = &database.proteome.residues[form.span()];
    let last = target.len() - 1;
    let is_moved = form.reversed && index != 0 && index != last;
    target[if is_moved { last - index } else { index }]
}

fn losing_letters(modification: &Modification) -> impl Iterator<Item = u8> {
    (b'A'..=b'Z').filter(|&letter| {
        modification.place == Place::Residue
            && modification.residues.contains(letter)
            && OwnLoss::of(modification.shift, letter, 0).next().is_some()
    })
}
